from apduscope.aka.answers import Digest, digest_response, res_star_block, serving_network_name


def test_the_digest_of_rfc_2617():
    digest = Digest(
        *(b"Mufasa", b"testrealm@host.com", b"dcd98b7102dd2f0e8b11d0f600bfb0c093", b"/dir/index.html"),
        qop=b"auth",
        nc=b"00000001",
        cnonce=b"0a4f113b",
        method=b"GET",
    )
    assert digest_response(digest, b"Circle Of Life") == b"6629fae49393a05397450978507c4ef1"


def test_res_star_of_a_registration_with_open5gs():
    key = bytes.fromhex("151735480ef764e9ff839531cc5e7b22 32efca3f132d20b044f250dbb1a425cb")
    rand, res = bytes.fromhex("5f5aec72ffd8f797ae2783c9db7b5f77"), bytes.fromhex("49ce9a67b42d45e9")
    assert (
        res_star_block(key, serving_network_name(999, 70), rand, res)[16:].hex() == "a8acc8654da4894c47d504df0db610e6"
    )
