"""Telling a file's format from its first bytes, and naming what is not data at all."""

import re
import zipfile
from pathlib import Path

from panelrep.base.encodings import wide_encoding
from panelrep.base.errors import InputError, suggest
from panelrep.ingest.formats.compression import read_content
from panelrep.ingest.formats.reading import Format, failures_explained

_HEAD_BYTES = 4096
_SIGNATURES = {
    # Before Stata 13: release, byte order (0 in the very oldest), and file type 1.
    Format.STATA: rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01",
    Format.R: rb"RD[XAB][23]\r?\n|[XB]\n(\x00{3}[\x02\x03]|[\x02\x03]\x00{3})"
    rb"|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n",
    Format.SPSS: rb"\$FL[23]",
    Format.SPSS_PORTABLE: rb"(?s).{456,480}SPSSPORT",
    Format.SAS: rb"\x00{12}\xc2\xea\x81\x60",
    Format.SAS_TRANSPORT: rb"HEADER RECORD\*{7}LIB",
    Format.SPREADSHEET: rb"\xd0\xcf\x11\xe0|PK\x03\x04",
    Format.PARQUET: rb"PAR1[\x00-\x1f]",
}
_EXTENSIONS = {
    ".dta": Format.STATA,
    **dict.fromkeys([".rds", ".rda", ".rdata"], Format.R),
    **dict.fromkeys([".sav", ".zsav"], Format.SPSS),
    ".por": Format.SPSS_PORTABLE,
    ".sas7bdat": Format.SAS,
    ".xpt": Format.SAS_TRANSPORT,
    **dict.fromkeys([".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"], Format.SPREADSHEET),
    **dict.fromkeys([".parquet", ".pq"], Format.PARQUET),
}
_SAVE_AS = "Save the data as CSV, Parquet, Excel, Stata, R, SPSS or SAS."
_NOT_DATA = [
    (
        r"version https://(git-lfs|hawser)\.",
        "a Git LFS pointer, not the data that it stands for",
        "Run `git lfs pull` in its repository, or download the file itself.",
    ),
    (
        r"(?is)(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)*"
        r"<(!doctype\s+html|html|head|body|meta|script|title|table|div)[\s>]",
        "a web page (HTML), not data: often a sign-in or error page saved by a download",
        "Open the link in a browser, sign in if asked, and save the data file itself.",
    ),
    (r"<\?xml", "an XML document, not a table", _SAVE_AS),
    (r'\[\s*[{\[]|\{\s*"', "a JSON document, not a table", _SAVE_AS),
    (r"%PDF-", "a PDF document, not a table", _SAVE_AS),
    (
        r"\*\*COMPRESSED\*\*",
        "a SAS CPORT file, which only SAS can read",
        "Save it from SAS as .sas7bdat, or with the XPORT engine.",
    ),
]
_CONTROL_BYTES = re.compile(rb"[\x00-\x08\x0e-\x19]")


def detect_format(path: Path) -> Format:
    """The format of the content, after any decompression; the extension only breaks ties."""
    with failures_explained(path, "a data file"):
        if path.is_dir():
            return _folder_format(path)
        if not path.exists():
            raise _missing(path)
        if not path.is_file():
            raise InputError(f"{path} is not a regular file.", "Save the data to a file first.")
        head = read_content(path, _HEAD_BYTES)
        if head.startswith(b"PK\x03\x04"):
            _refuse_plain_archive(path)
    for candidate, signature in _SIGNATURES.items():
        if re.match(signature, head):
            return candidate
    return _unsigned_format(path, head)


def parquet_parts(folder: Path) -> list[Path]:
    """The Parquet files under a folder, without its writers' bookkeeping (`_SUCCESS`, `.crc`)."""
    parts = [
        path
        for path in folder.rglob("*")
        if path.is_file()
        and not any(
            part.startswith((".", "_")) and "=" not in part
            for part in path.relative_to(folder).parts
        )
        and (_EXTENSIONS.get(path.suffix.lower()) is Format.PARQUET or _starts_as_parquet(path))
    ]
    return sorted(parts, key=lambda path: re.sub(r"\d+", lambda n: n[0].zfill(20), str(path)))


def _starts_as_parquet(path: Path) -> bool:
    with path.open("rb") as stream:
        return re.match(_SIGNATURES[Format.PARQUET], stream.read(5)) is not None


def _folder_format(folder: Path) -> Format:
    if not parquet_parts(folder):
        raise InputError(
            f"{folder} is a folder, and holds no Parquet files.", "Name a data file inside it."
        )
    return Format.PARQUET


def _missing(path: Path) -> InputError:
    if path.is_symlink():
        return InputError(
            f"{path} is a link to a file that does not exist.",
            "Restore its target; in a git-annex or DataLad dataset, get the file's content.",
        )
    beside = [each.name for each in path.parent.iterdir()] if path.parent.is_dir() else []
    nearest = suggest(path.name, beside)
    return InputError(
        f"there is no file {path}.",
        nearest if nearest.startswith("Did you mean") else "Check its name and folder.",
    )


def _refuse_plain_archive(path: Path) -> None:
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        members = archive.namelist()
    if not any(member.startswith("xl/") or member == "content.xml" for member in members):
        raise InputError(
            f"{path.name} is a zip archive, not a data file.",
            "Unzip it, and name the data file inside.",
        )


def _unsigned_format(path: Path, head: bytes) -> Format:
    wide = wide_encoding(head)
    text = head.decode(wide or "utf-8", "replace").lstrip("\ufeff \t\r\n")
    if not text and len(head) < _HEAD_BYTES:
        raise InputError(f"{path.name} is empty.", "Download or save it again.")
    for pattern, what, remedy in _NOT_DATA:
        if re.match(pattern, text):
            raise InputError(f"{path.name} is {what}.", remedy)
    is_text = wide is not None or len(_CONTROL_BYTES.findall(head)) <= len(head) / 100
    suffixes = [suffix.lower() for suffix in path.suffixes[-2:]]
    named = next((_EXTENSIONS[each] for each in reversed(suffixes) if each in _EXTENSIONS), None)
    # Exports are often tab-separated text called .xls, so a table of text outranks the name.
    if is_text and (named is None or re.search(r"[,;\t|].*[\r\n].*[,;\t|]", text)):
        return Format.TEXT
    if named is None:
        raise InputError(f"{path.name} is damaged, or not in a format that can be read.", _SAVE_AS)
    if named is Format.SPSS_PORTABLE:
        return named
    raise InputError(
        f"{path.name} does not begin as {named.value} does: it is damaged, or wrongly named.",
        "Download or save it again.",
    )
