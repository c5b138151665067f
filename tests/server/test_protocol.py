import http.client
import io
import json
import time

import pytest
from commands import SAMPLE_DEV, call, refusal
from server.serving import serving
from udapi.core.document import Document
from udapi.tool.udpipeonline import UDPipeOnline

import nparse

TEXT = "The dog didn't  sleep. She ate.\n\nGo!"
LONG = json.dumps({"text": "The old dog ate the bread. " * 8000, "beam": 4})


@pytest.fixture(scope="module")
def server(exported):
    flags = ["--max-body", 300_000, "--max-beam", 8, "--max-queue", 4, "--allow-origin", "https://friend.example"]
    with serving(f"english-sample={exported}", exported, *flags) as server:
        yield server


def read(text):
    return list(nparse.read_conllu(io.StringIO(text)))


def wait_for_requests(server, count):
    deadline = time.monotonic() + 60
    while json.loads(server.ask("/health")[1])["requests"] != count:
        assert time.monotonic() < deadline


def test_udapis_client(server, exported):
    client, root = UDPipeOnline("english", server=server.url), Document().create_bundle().create_tree()
    assert "english-sample" in client.list_models()
    root.text = "The dog didn't sleep. She ate."
    trees = client.tokenize_tag_parse_tree(root, resegment=True)
    expected = nparse.load(exported).parse_text("The dog didn't sleep. She ate.")
    assert [[node.parent.ord for node in tree.descendants] for tree in trees] == [tree.heads for tree in expected]
    assert client.segment_text(TEXT)[:2] == ["The dog didn't sleep.", "She ate."]
    bare = Document().create_bundle().create_tree()
    for word in expected[1].words:
        bare.create_child(form=word)
    client.tag_parse_tree(bare)
    assert [(node.upos, node.deprel) for node in bare.descendants] == list(zip(expected[1].upos, expected[1].deprels))


def test_text_gives_the_librarys_trees_and_can_be_rebuilt(server, exported):
    status, text, headers = server.ask("/process?tokenizer&tagger&parser&beam=3&data=She%20ate.")
    assert status == 200 and "'beam' is unknown" in json.loads(text)["warnings"][0]
    assert headers["X-Billing-Input-NFC-Len"] == "7" and "Access-Control-Allow-Origin" not in headers
    result = server.result(data=TEXT, tokenizer="ranges", tagger="", parser="")
    assert result.startswith("# generator = nparse") and "\n# newdoc\n# newpar\n# sent_id = 1\n" in result
    assert list(map(list, read(result))) == list(map(list, nparse.load(exported).parse_text(TEXT, offsets=True)))
    assert server.result(data=TEXT, tokenizer="", output="plaintext") == TEXT
    assert server.result(data="", tokenizer="", parser="") == ""


@pytest.mark.parametrize(
    "options, has_spaces, has_ranges",
    [("", True, False), ("normalized_spaces", False, False), ("ranges;normalized_spaces", False, True)],
)
def test_spacing_options(options, has_spaces, has_ranges, server):
    result = server.result(data=TEXT, tokenizer=options)
    assert ("SpacesAfter" in result, "TokenRange" in result) == (has_spaces, has_ranges)
    assert "SpaceAfter=No" in result and set(read(result)[0].heads) == {None}


def test_a_step_overwrites_its_columns_and_keeps_the_others(server):
    given = "# mine\n1\tShe\tx\tX\t_\t_\t0\troot\t0:root\tA=b\n2\tate\tx\tX\t_\t_\t1\tdep\t_\t_\n\n\n"
    [tagged], [parsed] = (read(server.result(data=given, **{step: ""})) for step in ("tagger", "parser"))
    assert (tagged.upos, tagged.lemmas, tagged.heads) == (["PRON", "VERB"], ["she", "eat"], [0, 1])
    assert (parsed.upos, parsed.lemmas, parsed.heads) == (["X", "X"], ["x", "x"], [2, 0])
    assert tagged[0][-2:] == parsed[0][-2:] == ("0:root", "A=b")


def test_other_formats_and_multipart(server):
    assert (
        server.result(data="a\u00a0b c\n\nd\n", input="horizontal", output="vertical=paragraphs")
        == "a b\nc\n\n\nd\n\n\n"
    )
    assert server.result(data="a b\tx\nc\n\nd", input="vertical", output="horizontal") == "a\u00a0b c\nd\n"
    assert server.result(data="Go. Stop.\n\nGo", tokenizer="presegmented", output="horizontal") == "Go . Stop .\nGo\n"
    part = '--b\r\nContent-Disposition: form-data; name="{}"; filename="f"\r\n'
    part += "Content-Transfer-Encoding: 8bit\r\n\r\n{}\r\n"
    body = part.format("data", "Zoe\u0308 ate.") + part.format("tokenizer", "") + "--b--\r\n"
    reply = server.ask("/process?data=old", body.encode(), Content_Type='multipart/form-data; boundary="b"')
    assert read(json.loads(reply[1])["result"])[0].words == ["Zoë", "ate", "."]
    assert read(server.ask("/weblicht/parse", server.ask("/weblicht/tokenize", "She ate")[1])[1])[0].heads == [2, 0]


@pytest.mark.parametrize(
    "parameters, cause",
    [
        ({"tokenizer": ""}, "'data' is required"),
        ({"data": "", "model": str(SAMPLE_DEV.parent)}, "does not exist"),
        ({"data": "", "output": "matxin"}, "'matxin' is not supported"),
        ({"data": "", "input": "conllu=v1"}, "'v1' is not supported"),
        ({"data": "", "tokenizer": "joint_with_parsing"}, "'joint_with_parsing' is not supported"),
        ({"data": "", "parser": "beam_search=5"}, "'beam_search=5' is not supported"),
        ({"data": "Go."}, "data:1: "),
        ({"data": b"\xff", "tokenizer": ""}, "UTF-8"),
        ({"data": "a " * 1001, "input": "horizontal"}, "limit is 1,000"),
        ({"data": "a" * 100_001, "input": "horizontal"}, "100,001 characters"),
    ],
)
def test_refusals_name_their_cause(parameters, cause, server):
    status, text, headers = server.form(**parameters)
    assert status == 400 and cause in text and headers["Content-Type"].startswith("text/plain")


def test_the_json_route(server, exported):
    words = ["The", "dog", "ate", "the", "bread"]
    given = {"words": words, "arcs": [{"head": 0, "dependent": 2}, {"dependent": 5, "label": "iobj"}]}
    _, reply = server.parse(sentences=[given, words], nbest=3, beam=4, confidence="all", model="exported")
    constrained, free = reply["sentences"]
    assert {(tree["words"][1]["head"], tree["words"][4]["deprel"]) for tree in constrained} == {(0, "iobj")}
    assert free == [
        tree.to_dict() for tree in nparse.load(exported).parse([words], nbest=3, beam=4, confidence="all")[0]
    ]
    assert server.parse(text="") == (200, {"model": "english-sample", "sentences": []})
    for request, cause in [
        ({"text": "", "beam": 9}, "at most 8"),
        ({"text": "", "workers": 2}, "workers: Extra"),
        ({"text": "", "checked": True}, "checked needs conllu"),
        ({}, "one of text"),
        ({"sentences": [{"words": ["a"], "arcs": [{"head": "x", "dependent": 1}]}]}, "sentences.0.arcs.0.head"),
        ({"sentences": [{"words": ["a"], "arcs": [{"head": 5, "dependent": 1}]}]}, "out of range"),
    ]:
        status, reply = server.parse(**request)
        assert status == 400 and cause in reply["error"]


def test_the_json_route_stops_at_the_first_error_and_names_its_limits(server):
    arc = {"head": 0, "dependent": 1}
    for request, cause in [
        ({"sentences": [[1] * 50_000]}, "sentences.0: words has 50,000 entries, and the server's limit is 1,000"),
        ({"sentences": [["a"], [1, 2]]}, "sentences.1.words.0: Input should be a valid string"),
        ({"sentences": [1] * 50_000}, "sentences.0: it must be a list of words or an object, not 1"),
        ({"sentences": [{"words": ["a"], "forbidden": [arc] * 5001}]}, "the server's limit is 5,000"),
        ({"text": "a", "include": ["svg"] * 11}, "include has 11 entries"),
        ({"text": "a", "keep": ["a" * 100_001]}, "100,000 characters"),
        ({"text": "a", **{f"k{number}": 1 for number in range(9000)}}, "k0: Extra inputs"),
    ]:
        status, reply = server.parse(**request)
        assert status == 400 and cause in reply["error"]
    for body in ("[1]", "{", '{"text": "\\ud800"}', "[" * 100_000):
        assert server.ask("/parse", body)[0] == 400
    assert server.parse(text="a" * 160_000, nbest=2, beam=8) == (
        413,
        {"error": "with nbest=2, the body may have 150,000 bytes"},
    )


def test_the_json_route_takes_the_parsers_options(server):
    _, reply = server.parse(sentences=[["She", "didn't", "sleep"]], expand=True, lemmas=[["did", "x"]])
    assert [word["lemma"] for word in reply["sentences"][0]["words"] if word["form"] == "did"] == ["x"]


def test_only_allowed_origins_may_call_it(server):
    assert server.ask("/models", Origin="https://other.example")[0] == 403
    assert server.ask("/models", Host="rebound.example")[0] == 403
    assert server.ask("/models", Origin=server.url)[0] == 200
    assert (
        server.ask("/models", Origin="https://friend.example")[2]["Access-Control-Allow-Origin"]
        == "https://friend.example"
    )
    assert server.ask("/docs")[0] == 404
    assert server.ask("/models", Host="friend.example:8080")[0] == 200
    # The page's own header admits a proxy's origin, so another site's page must not get leave to send it.
    assert server.ask("/models", Origin="http://proxy.example", X_Nparse_Page="1")[0] == 200
    connection = http.client.HTTPConnection("127.0.0.1", server.port)
    asked = {"Origin": "https://other.example", "Access-Control-Request-Method": "POST"}
    connection.request("OPTIONS", "/parse", headers={**asked, "Access-Control-Request-Headers": "x-nparse-page"})
    assert "Access-Control-Allow-Origin" not in connection.getresponse().headers


def test_a_long_form_is_decoded_whole(server):
    text = "żółć+%20 & a=b\n" * 5000
    assert server.result(data=text, input="horizontal", output="horizontal") == text


def test_spare_slashes_are_ignored(server):
    assert "english-sample" in UDPipeOnline("english", server=server.url + "/").list_models()
    for path in ("//process", "/process/", "//weblicht//tokenize/"):
        status, text, _ = server.ask(path + "?tokenizer&data=Go.", b"Go." if "weblicht" in path else None)
        assert status == 200 and "# text = Go." in text


def test_a_repeated_parameter_is_named(server):
    reply = json.loads(server.ask("/process?data=Go.&tokenizer=presegmented&tokenizer=ranges&parser&parser")[1])
    [warning] = reply["warnings"]
    assert "'tokenizer' is given more than once" in warning and "TokenRange" in reply["result"]
    form = server.ask("/process?data=a&tokenizer", "data=b", Content_Type="application/x-www-form-urlencoded")
    assert "'data' is given more than once" in form[1]
    assert server.ask("/weblicht/tokenize?tokenizer=presegmented&tokenizer=ranges", "Go.")[0] == 400


def test_the_body_and_the_queue_have_limits(server):
    assert server.form(data="a" * 400_000)[0] == server.ask("/parse", iter([b"a" * 200_000] * 2))[0] == 413
    unfinished = [server.send("/parse", b"{", Content_Length="9") for _ in range(4)]
    wait_for_requests(server, 4)
    status, _, headers = server.form(data="")
    assert (status, headers["Retry-After"]) == (503, "1")
    for connection in unfinished:
        connection.close()
    wait_for_requests(server, 0)


def test_a_long_request_lets_short_ones_pass_and_outlasts_sigterm(exported):
    with serving(exported, "--threads", 1) as server:
        long = server.send("/parse", LONG)
        wait_for_requests(server, 1)
        assert server.parse(text="Go.")[0] == 200 and json.loads(server.ask("/health")[1])["requests"] == 1
        server.process.terminate()
        assert len(json.loads(long.getresponse().read())["sentences"]) == 8000
        assert server.process.wait(60) == 0


def test_faults_at_the_start(server, exported):
    assert "cannot listen" in refusal(call("serve", exported, "--port", server.port))
    assert "is taken" in refusal(call("serve", exported, exported, "--port", 0))
    assert "without a path" in refusal(call("serve", exported, "--allow-origin", "example.org", "--port", 0))
