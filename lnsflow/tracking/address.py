"""Where MLflow is, and how to speak of that without giving away a credential."""

import os
import re
from urllib.parse import quote, unquote

SECRET_VARIABLES = ("MLFLOW_TRACKING_PASSWORD", "MLFLOW_TRACKING_TOKEN", "DATABRICKS_TOKEN")


def tracking_uri() -> str:
    return os.environ.get("MLFLOW_TRACKING_URI") or "sqlite:///mlflow.db"


def public_address() -> str:
    """The address without its user, password and query."""
    return re.sub(r"(?s)(?<=://)[^/].*@", "", tracking_uri()).partition("?")[0]


def without_secrets(message: str) -> str:
    """Libraries quote an address whole, in parts, or encoded anew, so every part of a secret is sought by itself."""
    uri = tracking_uri()
    user = re.search(r"(?s)://([^/].*)@", uri)
    secrets = [os.environ.get(name, "") for name in SECRET_VARIABLES]
    secrets += re.split(r"[:/@?#]", user[1]) if user else []
    secrets += [pair.split("=", 1)[-1] for pair in uri.partition("?")[2].split("&")]
    forms = {form for secret in secrets if secret for form in (secret, unquote(secret), quote(unquote(secret), ""))}
    for form in sorted(forms, key=len, reverse=True):
        message = re.sub(rf"(?i)(?<![a-z0-9]){re.escape(form)}(?![a-z0-9])", "***", message)
    return message
