"""One exception for each status code that the API documents."""
import grpc


class Error(Exception):
    """A failed call. Its text is the server's message."""

    code: str = "UNKNOWN"
    """The name of the gRPC status code."""

    accepted: int = 0
    """After a push: how many of its elements, from the first on, the server has acknowledged."""


class InvalidArgument(Error, ValueError):
    code = "INVALID_ARGUMENT"


class NotFound(Error):
    code = "NOT_FOUND"


class AlreadyExists(Error):
    code = "ALREADY_EXISTS"


class FailedPrecondition(Error):
    code = "FAILED_PRECONDITION"


class ResourceExhausted(Error):
    code = "RESOURCE_EXHAUSTED"


class Unauthenticated(Error):
    code = "UNAUTHENTICATED"


class PermissionDenied(Error):
    code = "PERMISSION_DENIED"


class Unavailable(Error):
    code = "UNAVAILABLE"


class DeadlineExceeded(Error):
    code = "DEADLINE_EXCEEDED"


class DataLoss(Error):
    code = "DATA_LOSS"


class LateWarning(UserWarning):
    """A push succeeded, but the stream left out `late` of its elements for their time."""

    def __init__(self, stream: str, late: int) -> None:
        super().__init__(stream, late)
        self.stream, self.late = stream, late

    def __str__(self) -> str:
        return (
            f"stream {self.stream!r} left out {self.late} late elements: too old for its window, "
            "or older than the version it holds"
        )


_BY_CODE = {kind.code: kind for kind in Error.__subclasses__()}
_ENDINGS = ("No status received", "Stream removed")


def from_grpc(failure: grpc.RpcError) -> Error:
    code, message = failure.code().name, failure.details() or ""
    # A proxy that loses its server resets the call or just ends it, which gRPC reports as these.
    reset = code == "CANCELLED" or (code == "INTERNAL" and "RST_STREAM" in message)
    if reset or (code == "UNKNOWN" and message.startswith(_ENDINGS)):
        code = Unavailable.code
    error = _BY_CODE.get(code, Error)(message)
    error.code = code
    return error
