"""MkDocs hooks. The pages are written to be read in a clone, where they link to files outside docs/."""

import re
from pathlib import Path

from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File

ROOT = Path(__file__).parent.parent
_LINK = r"\[([^\]]*)\]\(\.\./([^)#]*)[^)]*\)"


def on_files(files, config):
    """The README is the front page, with its pictures."""
    readme = (ROOT / "README.md").read_text("utf-8")
    readme = re.sub(r"\]\((?!https?:|#)", "](../", readme).replace("](../docs/", "](")
    for _, picture in re.findall(f"!{_LINK}", readme):
        files.append(File.generated(config, picture, abs_src_path=str(ROOT / picture)))
    files.append(File.generated(config, "index.md", content=re.sub(f"!{_LINK}", r"![\1](\2)", readme)))
    return files


def on_page_markdown(markdown, page, **_):
    """A link that leaves the site becomes the file's path in a clone."""

    def as_path(link):
        text, path = link.groups()
        if not (ROOT / path).exists():
            raise PluginError(f"{page.file.src_uri} links to {path}, which does not exist")
        return f"`{path}`" if path.endswith(text.strip("`")) else f"{text} (`{path}`)"

    return re.sub(_LINK, as_path, markdown)
