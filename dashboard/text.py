"""Shows users' text as text: Streamlit would read it as Markdown, and fetch its images."""

import html
import re
from collections.abc import Sequence

import streamlit as st

from optimizers.core.errors import FAULTS_SHOWN

_WORD_JOINER = "\u2060"
_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Links, emoji, icons and arrows are found after escapes are undone, so they are broken apart.
_STILL_READ = re.compile(r"(?<=:)(?=\S)|(?<=@)|(?<=www)(?=\.)|(?<=[-<>~=])(?=[->=])", re.IGNORECASE)


def plain(text: object) -> str:
    """Markdown that renders as exactly this text, on one line."""
    joined = _STILL_READ.sub(_WORD_JOINER, " ".join(str(text).split()))
    return _PUNCTUATION.sub(r"\\\g<0>", joined)


def bullets(sentences: Sequence[str]) -> str:
    hidden = len(sentences) - FAULTS_SHOWN
    shown = [*sentences[:FAULTS_SHOWN], *([f"… and {hidden:,} more."] if hidden > 0 else [])]
    return plain(shown[0]) if len(shown) == 1 else "\n".join(f"- {plain(each)}" for each in shown)


def show_faults(faults: Sequence[str]) -> None:
    st.error(bullets(faults), icon=":material/error:")


def show_title(title: str, subtitle: str) -> None:
    st.html(
        '<h1 style="font-size:1.9rem;font-weight:700;line-height:1.2;margin:0;padding:0;'
        f'overflow-wrap:anywhere">{html.escape(title)}</h1>'
        f'<p style="margin:.25rem 0 0;opacity:.7">{html.escape(subtitle)}</p>'
    )
