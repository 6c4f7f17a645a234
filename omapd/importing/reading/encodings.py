"""From bytes to text. What a file marks is obeyed; a code page is chosen on evidence, and said."""

import codecs
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice

from omapd.errors import InputError, option, quote
from omapd.importing.messages import Say

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = (
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1257, 1255, 1256, 874, 932, 936, 949, 950)),
    *("cp850", "cp852", "cp866", "mac_roman", "iso8859-2", "iso8859-15"),
)
_XML_DECLARATION = re.compile(rb"""<\?xml[^>]{0,100}encoding=["']([\w.-]{1,40})["']""")
# Windows passes the five bytes that cp1252 leaves undefined through, where Python refuses them.
_WESTERN = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(0x80, 0xA0)}
# Other code pages read as cp1252 give symbols inside words, capitals after small letters, or runs of accents.
_NOT_WESTERN = re.compile(
    r"[\x80-\x9f¤¦¨¬¯¸ƒˆ˜†‡‰ÐÞðþÝýŸ]|[^\W\d][£¥§©±¶¹¼½¾×÷‚„]|[£¥§©±³¹¼½¾×÷‚][^\W\d]|[^\W\d][¡¿][^\W\d]"
    r"|[a-z][À-ÞŠŒŽ]|[^\x00-\x7f]{4}|\b[À-ÿ]{3}\b"
)


def decode(data: bytes, encoding: str | None, expected: Iterable[str], say: Say) -> tuple[str, bool]:
    """The text, and whether its code page is only assumed. `expected` are names that it may contain."""
    if marked := _marked(data):
        return _strictly(data, marked), False
    with suppress(UnicodeDecodeError):
        return data.decode(), False
    if encoding is None and (declared := _XML_DECLARATION.match(data)):
        encoding = declared[1].decode() if not declared[1].lower().startswith(b"utf") else None
    if encoding is not None:
        return _strictly(data, encoding), False
    if page := _page_that_spells(data, expected):
        with suppress(UnicodeDecodeError):
            text = data.decode(page)
            say(
                f"not UTF-8; read as {page}, in which it spells the names expected ({option('encoding')} "
                "sets another)"
            )
            return text, False
    text = data.decode("latin-1").translate(_WESTERN)
    word = re.search(r"\w{0,20}[^\x00-\x7f]+\w{0,20}", text)
    say(
        f"not UTF-8; read as Windows cp1252, as in {quote(word and word[0])} ({option('encoding')} sets "
        "another)"
    )
    return text, True


def check_spelling(names: Iterable[str]) -> None:
    """Refuse names that show that cp1252 was the wrong assumption."""
    original = {char: byte for byte, char in _WESTERN.items()}
    for name in filter(_NOT_WESTERN.search, names):
        data = bytes(original.get(char, ord(char) % 256) for char in name)
        readings: dict[str, str] = {}
        for page in _CODE_PAGES:
            with suppress(UnicodeDecodeError):
                text = data.decode(page)
                if page == "cp1252" or all(c.isascii() or unicodedata.category(c)[0] in "LM" for c in text):
                    readings.setdefault(text, page)
        choices = ", ".join(f"{page} for {quote(text)}" for text, page in islice(readings.items(), 8))
        raise InputError(
            f"the file is not UTF-8, and the name {quote(name)} leaves its code page in doubt; "
            f"save it as UTF-8, or give {option('encoding')} {choices or 'NAME'}"
        )


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows as a zero in every other byte of its ASCII characters.
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) // 8, 8 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    if 0 in head:
        raise InputError("this is no text file: it has zero bytes")
    return None


def _strictly(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line}: not valid {encoding}; save the file as UTF-8") from None
    except (LookupError, UnicodeError):
        raise InputError(f"the encoding {quote(encoding)} is unknown; give {option('encoding')}") from None


def _page_that_spells(data: bytes, expected: Iterable[str]) -> str | None:
    names = list(islice((name for name in expected if not name.isascii()), 2000))
    sample = b"\n".join(islice((line for line in data.splitlines() if not line.isascii()), 1000))[: 2**16]

    def spelled(page: str) -> int:
        found = 0
        for name in names:
            with suppress(UnicodeEncodeError):
                found += name.encode(page) in sample
        return found

    best = max(_CODE_PAGES, key=spelled)
    return best if spelled(best) else None
