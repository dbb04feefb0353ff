import gzip

BOOTSTRAP = "/static/bootstrap/css/bootstrap.min.css"


def test_static_files_are_compressed_and_revalidated(client, db):
    response = client.get(BOOTSTRAP, headers={"Accept-Encoding": "gzip"})
    body = b"".join(response.streaming_content)
    assert len(body) < 40_000
    assert b"Bootstrap" in gzip.decompress(body)
    again = client.get(BOOTSTRAP, headers={"If-None-Match": response["ETag"]})
    assert again.status_code == 304


def test_a_visitor_is_asked_to_sign_in(page):
    response = page.goto("/")
    assert page.get_by_role("heading").inner_text() == "Sign in"
    assert "unsafe" not in response.headers["content-security-policy"]
