// The files of the web page, which the build takes from page/.

#ifndef FAIRPICK_SERVER_HTTP_PAGE_H_
#define FAIRPICK_SERVER_HTTP_PAGE_H_

#include <string_view>

namespace fairpick {

// The browser is to load nothing from elsewhere, run no script within the page, and let no site
// frame it.
inline constexpr char kPagePolicy[] = "default-src 'self'; img-src data:; frame-ancestors 'none'";

struct PageFile {
  std::string_view path;
  const char* type;
  std::string_view content;
};

// Null if there is none.
const PageFile* FindPageFile(std::string_view path);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_HTTP_PAGE_H_
