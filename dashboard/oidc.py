"""Streamlit's OIDC login, as seen from outside a page.

`st.user` exists only while a page runs, and downloads are served without one. So the gate reads
Streamlit's signed cookie itself, through internals that a browser test keeps an eye on.
"""

import json

from streamlit.user_info import generate_login_redirect_url
from streamlit.web.server.starlette.starlette_server_config import USER_COOKIE_NAME
from streamlit.web.server.starlette.starlette_websocket import _get_signed_cookie_with_chunks

PATHS = ("/auth/login", "/auth/logout", "/oauth2callback")


def login_link() -> str:
    return generate_login_redirect_url("default")


def is_signed_in(cookies: dict[str, str]) -> bool:
    identity = _get_signed_cookie_with_chunks(cookies, USER_COOKIE_NAME)
    return bool(identity and json.loads(identity).get("is_logged_in"))
