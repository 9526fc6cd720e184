import pytest

from lnsflow.tracking.address import public_address, without_secrets


@pytest.mark.parametrize(
    ("uri", "public", "quoted"),
    [
        ("http://ann:s3cret@host:5000/ml", "http://host:5000/ml", "to http://ann:s3cret@host failed"),
        ("postgresql://ann:s3cret%21x@host/db", "postgresql://host/db", "bad password s3cret!x"),
        ("http://ann:p@/s3cret@host", "http://host", "no host 'S3CRET'"),
        ("https://host/ml?token=s3cret", "https://host/ml", "url: /ml?token=s3cret/api"),
        ("sqlite:////home/a@b/mlflow.db", "sqlite:////home/a@b/mlflow.db", "Bearer t0ken"),
    ],
)
def test_no_form_of_a_secret_is_shown(monkeypatch, uri, public, quoted):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri)
    monkeypatch.setenv("MLFLOW_TRACKING_TOKEN", "t0ken")
    assert public_address() == public
    message = without_secrets(quoted)
    assert "***" in message and "s3cret" not in message.lower() and "t0ken" not in message
