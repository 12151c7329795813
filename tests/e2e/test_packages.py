"""Installing fairpick, and calling it from other languages. Each example gets one summary."""
import json
import re
import shutil

from harness import BIN, ROOT, CommandTest
from releases import RELEASES

EXAMPLES = ROOT / "client/examples"
PRODUCTS = "id,group,x,y\na,big,0,0\nb,big,1,0\nc,big,9,1\nd,small,0,8\ne,small,8,9\nf,small,5,5\n"
PIP = ("-m", "pip", "--disable-pip-version-check", "--no-cache-dir")
OFFLINE = ("--no-index", "--no-build-isolation")


class PackageTest(CommandTest):
    def setUp(self):
        super().setUp()
        self.start_server()
        self.fairpick("create", "expected", "--dimension", 2, "--k", 4)
        self.fairpick("push", "expected", "-", "--id", "id", "--group", "group", stdin=PRODUCTS)
        summary = self.result("summary", "expected")
        self.assertAlmostEqual(summary["diversity"], 65**0.5)
        self.expected = [{"id": e["id"], "group": e["group"]} for e in summary["elements"]]

    def assert_prints_the_summary(self, *command):
        self.assertEqual(
            self.run_program(*command).stdout,
            "".join(f"{e['id']} {e['group']}\n" for e in self.expected),
        )

    def repository(self):
        """A git URL of the project as it is now, committed or not."""
        copy = self.folder / "repository"
        shutil.copytree(
            ROOT,
            copy,
            ignore=shutil.ignore_patterns(".git", "build", "node_modules", "fairpick-data"),
        )
        self.run_program(
            "sh",
            "-ec",
            "cd repository; git init -q -b main; git add -A; "
            "git -c user.name=test -c user.email=test@localhost commit -qm Copy",
        )
        return copy.as_uri()


class LanguagesTest(PackageTest):
    def test_node(self):
        self.assert_prints_the_summary("node", EXAMPLES / "node/summary.js")
        self.assert_attributes_arrived("node-example")

    def assert_attributes_arrived(self, stream):
        printed = self.fairpick("get", stream, "e", "f", "--output", "json").stdout.splitlines()
        expected = [{"price": 11}, {"price": 12, "tags": ["new", "sale"]}]
        self.assertEqual([json.loads(line)["attributes"] for line in printed], expected)

    def test_buf_curl(self):
        self.env["PATH"] += f":{ROOT}/node_modules/.bin"
        printed = self.run_program(EXAMPLES / "buf-curl.sh").stdout
        self.assertEqual(json.loads(printed)["summary"]["elements"], self.expected)

    def test_go(self):
        # Debian's Go libraries are source folders, which only GOPATH mode finds.
        source = self.folder / "go/src/fairpick"
        shutil.copytree(EXAMPLES / "go", source)
        (self.folder / "proto").symlink_to(ROOT / "proto")
        self.env.update(
            GO111MODULE="off",
            CGO_ENABLED="0",
            GOPATH=f"{self.folder}/go:/usr/share/gocode",
            GOCACHE=str(BIN.parent / "go-cache"),
        )
        self.run_program("sh", "-ec", f"cd '{source}'; go generate; go build -o example")
        self.assert_prints_the_summary(source / "example")
        self.assert_attributes_arrived("go-example")


class PythonTest(PackageTest):
    def install(self, source):
        self.run_program(
            "/usr/bin/python3", "-m", "venv", "--system-site-packages", "--without-pip", "venv"
        )
        self.env["PATH"] = f"{self.folder}/venv/bin:{self.folder}/tools"
        (self.folder / "tools").mkdir()
        (self.folder / "tools/git").symlink_to(shutil.which("git"))  # And so no protoc.
        self.run_program("python", *PIP, "install", *OFFLINE, source)
        self.assert_prints_the_summary("python", EXAMPLES / "python/summary.py")

    def test_from_a_wheel(self):
        shutil.copytree(ROOT / "client/python", self.folder / "source")
        self.run_program("/usr/bin/python3", *PIP, "wheel", *OFFLINE, "--no-deps", "./source")
        [wheel] = self.folder.glob("fairpick-*-py3-none-any.whl")
        self.assertIn(f"-{self.fairpick('--version').stdout.strip()}-", wheel.name)
        self.install(wheel)
        self.assertTrue(list(self.folder.glob("venv/lib/*/site-packages/fairpick/py.typed")))
        blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S)
        self.assertIn("['", self.run_program("python", "-c", "".join(blocks)).stdout)

    def test_from_git(self):
        self.install(f"git+{self.repository()}#subdirectory=client/python")

    def test_the_committed_messages_are_those_of_the_proto(self):
        self.run_program(ROOT / "scripts/generate.sh", self.folder)
        for name in ("fairpick/v1/fairpick_pb2.py", "fairpick/v1/fairpick_pb2.pyi"):
            self.assertEqual(
                (self.folder / name).read_text(), (ROOT / "client/python" / name).read_text()
            )


class CppTest(PackageTest):
    def build_example(self, setting, source=EXAMPLES / "cpp"):
        self.run_program("cmake", "-S", source, "-B", "example", "-G", "Ninja", setting)
        self.run_program("cmake", "--build", "example", "--parallel", 2)
        for program in ("remote", "embedded"):
            self.assert_prints_the_summary(self.folder / "example" / program)

    def test_the_debian_package_holds_the_installed_tree_and_find_package_finds_it(self):
        def files(folder):
            return {path.relative_to(folder) for path in folder.rglob("*") if path.is_file()}

        self.run_program("cmake", "--install", BIN.parent, "--prefix", "installed")
        self.run_program("cpack", "--config", BIN.parent / "CPackConfig.cmake", "-B", self.folder)
        [package] = self.folder.glob("fairpick_*.deb")
        self.assertIn(
            "librocksdb", self.run_program("dpkg-deb", "--field", package, "Depends").stdout
        )
        self.run_program("dpkg-deb", "--extract", package, "unpacked")
        prefix = self.folder / "unpacked/usr"
        self.assertEqual(files(prefix), files(self.folder / "installed"))
        self.assertTrue((prefix / "include/fairpick/v1/fairpick.proto").exists())
        for program in ("fairpick", "fairpick-server"):
            self.run_program(prefix / "bin" / program, "--version")
        self.build_example(f"-DCMAKE_PREFIX_PATH={prefix}")

    def test_programs_written_against_a_release_build_and_run(self):
        self.run_program("cmake", "--install", BIN.parent, "--prefix", "installed")
        self.build_example(
            f"-DCMAKE_PREFIX_PATH={self.folder}/installed", ROOT / "tests/fixtures/release-0.1/cpp"
        )
        self.run_program(self.folder / "example/documented")
        for release in RELEASES[1:]:
            prefix = f"-DCMAKE_PREFIX_PATH={self.folder}/installed"
            self.run_program("cmake", "-S", release / "cpp", "-B", release.name, "-GNinja", prefix)
            self.run_program("cmake", "--build", release.name, "--parallel", 2)
            self.run_program(self.folder / release.name / "documented")

    def test_fetch_content(self):
        self.build_example(f"-DFAIRPICK_GIT={self.repository()}")
