import json

import pytest
from websockets.sync.client import connect

from tests.oddball import is_rare


def receive(socket, condition):
    while not condition(event := json.loads(socket.recv(60))):
        pass
    return event


def test_every_marker_gives_one_epoch_at_its_time(calibration, oddball):
    epochs = calibration.items("/epochs")
    assert [epoch["marker"] for epoch in epochs] == [text for text, _ in oddball.sent]
    assert [e["onset"] for e in epochs] == pytest.approx([at for _, at in oddball.sent], abs=0.004)
    assert calibration.get()["dropped_markers"] == {}


def test_answered_batches_retrain_and_open_the_next(calibration, oddball):
    assert calibration.get()["model_version"] == 0
    asked = []
    while len(asked) < 40:
        batch = calibration.answer_batch(is_rare)
        assert len(batch) == 5
        asked += [epoch["epoch_id"] for epoch in batch]
    status = calibration.wait_for(lambda s: s["model"] and s["model"]["n_labels"] == 40)
    oddball.present(50)
    calibration.wait_for(lambda s: s["n_epochs"] == 90)
    predictions = calibration.predictions()

    assert sorted(asked) == list(range(1, 41))
    assert status["label_counts"] == {"target": 8, "nontarget": 32, "skip": 0}
    assert [p["seq"] for p in predictions] == list(range(1, 51))
    assert min(p["model_version"] for p in predictions) >= status["model_version"] > 1
    assert sum((p["label"] == "target") == is_rare(p["marker"]) for p in predictions) >= 45
    assert "guess" not in calibration.next_queries()[0]
    assert all(e["guess"] is None for e in calibration.items("/epochs", after=40))
    assert all(0 <= epoch["guess"] <= 1 for epoch in calibration.answer_batch(is_rare))


def test_a_label_is_idempotent_and_can_be_changed_and_undone(server, calibration):
    first, second, *rest = (query["epoch_id"] for query in calibration.next_queries())
    calibration.label(first, "target")
    calibration.label(first, "target")
    calibration.label(second, "skip")
    calibration.label(first, "nontarget")
    assert calibration.get()["n_labels"] == 1
    answers = [(answer["epoch_id"], answer["label"]) for answer in calibration.items("/answers")]
    assert answers == [(second, "skip"), (first, "nontarget")]

    for _ in range(2):
        server.call("DELETE", f"{calibration.path}/epochs/{first}/label")
    assert calibration.get()["n_labels"] == 0
    assert [query["epoch_id"] for query in calibration.items("/queries")] == [first, *rest]

    for epoch_id in (first, *rest):
        calibration.label(epoch_id, "skip")
    assert not {first, second, *rest} & {query["epoch_id"] for query in calibration.next_queries()}


def test_bulk_labels_are_stored_all_or_none_and_can_be_undone(server, calibration, oddball):
    items = [{"epoch_id": 1, "label": "target"}, {"epoch_id": 999, "label": "target"}]
    reply = server.api.post(f"{calibration.path}/labels", json={"items": items})
    assert (reply.status_code, calibration.get()["n_labels"]) == (404, 0)
    assert "no epoch 999" in reply.json()["cause"]

    oddball.present(3, ["face", "house", "face"])
    calibration.wait_for(lambda status: status["n_epochs"] == 43)
    calibration.label(41, "skip")
    change = calibration.post("/labels/by-marker", {"marker": "face", "label": "target"})
    assert [e["label"] for e in calibration.items("/epochs", after=40)] == [
        "target",
        None,
        "target",
    ]
    calibration.post("/labels", {"items": change["undo"]})
    assert [e["label"] for e in calibration.items("/epochs", after=40)] == ["skip", None, None]


def test_rules_label_and_ignore_markers_and_can_be_changed(server, cued, oddball):
    oddball.present(2, ["Trial Started", "probe"])
    cued.wait_for(lambda status: status["dropped_markers"] == {"ignored": 2})
    status = server.call("PATCH", cued.path, {"rules": [{"pattern": "probe", "role": "stimulus"}]})
    oddball.present(1, ["probe"])

    assert status["label_counts"] == {"target": 12, "nontarget": 48, "skip": 0}
    assert [query["marker"] for query in cued.next_queries()] == ["probe"]
    averages = cued.get("/averages")
    assert max(averages["target"][1]) > max(averages["nontarget"][1]) + 8
    assert len(cued.get("/epochs/1/waveform")["microvolts"]) == 4


def test_the_socket_takes_labels_and_tells_what_follows(calibration, oddball):
    with connect(calibration.socket_url, proxy=None) as socket:
        socket.send("label!")
        assert "epoch_id" in receive(socket, lambda event: event["type"] == "error")["remedy"]
        # All of them: while a query is open, a round waits for a whole batch of new labels.
        for epoch_id, (text, _) in enumerate(oddball.sent, 1):
            answer = {"epoch_id": epoch_id, "label": "target" if is_rare(text) else "nontarget"}
            socket.send(json.dumps({"type": "label"} | answer))
        model = receive(socket, lambda e: e["type"] == "model" and e["n_labels"] == 40)
        receive(socket, lambda event: event["type"] == "queries")
        socket.send(json.dumps({"epoch_id": 21, "label": "skip"}))
        assert receive(socket, lambda e: e.get("ack", {}).get("epoch_id") == 21)["n_labels"] == 39
        oddball.present(1)
        prediction = receive(socket, lambda event: event["type"] == "prediction")
    assert prediction["model_version"] >= model["model_version"]
    assert prediction == {"type": "prediction"} | calibration.get("/predictions/latest")


def test_pictures_come_from_their_folder_alone_and_run_no_script(server, stimuli, tmp_path):
    (stimuli / "Cat 1.svg").write_text("<svg xmlns='http://www.w3.org/2000/svg'/>")
    (stimuli / "page.html").write_text("<p>")
    (outside := tmp_path / "outside.png").write_text("private")
    (stimuli / "link.png").symlink_to(outside)

    def fetch(marker):
        return server.api.get("/stimulus", params={"marker": marker})

    for marker in ("Cat 1", "cat 1", "Cat 1.svg", "images\\Cat 1.svg"):
        assert fetch(marker).headers["content-security-policy"].startswith("sandbox")
    for marker in ("page", "page.html", "link", str(outside), f"../{tmp_path.name}/outside", "\0"):
        assert fetch(marker).status_code == 404
