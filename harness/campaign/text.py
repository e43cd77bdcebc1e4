"""A program's words, made safe for a terminal and for XML."""

_MOST_LINES = 20


def printable(text: str) -> str:
    return text if text.isprintable() else "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)


def last_lines(output: str) -> list[str]:
    return [printable(line.expandtabs()) for line in output.splitlines()[-_MOST_LINES:]]


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
