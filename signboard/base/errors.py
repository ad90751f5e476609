"""The failures that a user can act on. Each message is one line: the cause, then what to do."""


class InputError(ValueError):
    """A file, a setting or an argument cannot be used. The command line exits with 2."""


class MissingError(InputError):
    """A file, a camera or a stream is not there, but may come."""


class StreamError(InputError):
    """A stream or a camera broke off in the middle of a show. The command line exits with 1."""


class OptionError(InputError, TypeError):
    """A keyword that is unknown or of the wrong type. It may have been typed on a command line."""


class LinkError(OSError):
    """A port or a controller failed. The command line exits with 1."""
