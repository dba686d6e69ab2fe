"""Reads INI files, and the values in them, as people save and type them."""
import codecs
import dataclasses
import decimal
import os
import pathlib
import re
import shlex

from ..command import ToolError

MOST_BYTES = 1 << 20
MOST_INSTRUCTIONS = 10**15
PLAIN = str.maketrans({"\ufeff": "", "\u200b": "", "\x1a": "", "\u00a0": " ", "\u202f": " ",
                       "\u201c": '"', "\u201d": '"', "\u2018": "'", "\u2019": "'"})
QUOTED_OR_COMMENT = re.compile(r"""("[^"]*"|'[^']*')|(?:^|\s)[#;].*""")
COUNT = re.compile(r"\+?(\d+(?:_\d+|[,' ]\d{3}(?!\d))*(?:\.\d+)?(?:e\+?\d{1,2})?) *([kmgt]?)")


@dataclasses.dataclass
class Section:
    name: str
    place: str  # FILE:LINE
    values: dict[str, tuple[str, str]] = dataclasses.field(default_factory=dict)  # key: (value, place)


def encoding_of(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith(codecs.BOM_UTF16_LE) or data[1:2] == b"\0":
        return "utf-16-le"
    if data.startswith(codecs.BOM_UTF16_BE) or data[:1] == b"\0":
        return "utf-16-be"
    return "utf-8"


def lines_of(path: pathlib.Path) -> list[str]:
    with path.open("rb") as file:
        data = file.read(MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise ToolError(f"{path} is over the limit of {MOST_BYTES >> 20} MB for a study file; check the path")
    text = data.decode(encoding_of(data), errors="replace")
    if "\0" in text:
        raise ToolError(f"{path} is not a text file; save it as plain UTF-8")
    return re.split(r"\r\n|\r|\n", text.translate(PLAIN))


def read(path: pathlib.Path, first_section: str) -> list[Section]:
    """The file's sections. Keys that come before any heading belong to `first_section`."""
    sections = [Section(first_section, f"{path}:1")]
    for number, whole_line in enumerate(lines_of(path), 1):
        place = f"{path}:{number}"
        line = QUOTED_OR_COMMENT.sub(lambda match: match[1] or "", whole_line).strip()
        if "\ufffd" in line:
            raise ToolError(f"{place}: this line is not in UTF-8; save the file as UTF-8")
        if heading := re.fullmatch(r"\[(.*)\]", line):
            sections.append(Section(unquoted(heading[1].strip()), place))
        elif pair := re.fullmatch(r"([^=:\[]+)[=:](.*)", line):
            key = unquoted(pair[1].strip()).lower()
            if key in sections[-1].values:
                raise ToolError(f"{place}: {key} is already set, at {sections[-1].values[key][1]}")
            sections[-1].values[key] = (pair[2].strip(), place)
        elif line:
            raise ToolError(f"{place}: '{line[:80]}' is neither a [section] nor key = value")
    return sections


def unquoted(text: str) -> str:
    quoted = re.fullmatch(r""""([^"]*)"|'([^']*)'""", text)
    return (quoted[1] or quoted[2] or "") if quoted else text


def parse_count(text: str) -> int:
    text = unquoted(text).strip()
    if re.fullmatch(r"\d+\.\d{3}", text):
        raise ToolError(f"the point in '{text}' could mark decimals or thousands; use digits alone")
    match = COUNT.fullmatch(text.lower())
    if not match:
        raise ToolError(f"'{text}' is not a count; write it like 5000, 10M or 1e7")
    count = decimal.Decimal(re.sub("[_,' ]", "", match[1])) * 1000 ** " kmgt".index(match[2] or " ")
    if count > MOST_INSTRUCTIONS or count % 1:
        raise ToolError(f"'{text}' is not a whole number from 0 to 1e15")
    return int(count)


def parse_flag(text: str) -> bool:
    word = unquoted(text).lower()
    if word not in ("yes", "true", "on", "1", "no", "false", "off", "0"):
        raise ToolError(f"'{text}' is neither yes nor no")
    return word in ("yes", "true", "on", "1")


def parse_names(text: str) -> list[str]:
    return re.findall(r"""[^\s,;"']+""", text.lower())


def parse_words(text: str, folder: pathlib.Path) -> list[str]:
    """Splits as a shell does. Quotes around the whole text are dropped, unless it names a file."""
    whole = unquoted(text)
    try:
        return [whole] if whole != text and os.path.isfile(folder / whole) else shlex.split(whole)
    except ValueError as error:
        raise ToolError(f"cannot split '{text}' into words: {str(error).lower()}") from error
