"""What is raised, and what is warned of."""

import warnings


class Error(Exception):
    """There is no result. The text is what the command line would print."""

    __module__ = "sls"


class DesignWarning(UserWarning):
    """What the command line would print beside a result."""

    __module__ = "sls"


def warn(text: str) -> None:
    """Warn at the line that called the caller, if there is anything to say."""
    if text:
        warnings.warn(text, DesignWarning, stacklevel=3)
