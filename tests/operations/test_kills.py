"""kill -9 at random moments, under load. COCKTAIL_KILLS sets how many."""

import os
import random
import time

from harness.database import Sqlite
from harness.load import Load

from harness import audit

KILLS = int(os.environ.get("COCKTAIL_KILLS", 100))


def test_nothing_acknowledged_is_lost_and_each_tuning_succeeds_once(database, serve, figure):
    first = serve(database.url)
    first.client()
    first.terminate()
    audit.watch_endings(database)

    draw = random.Random(1)
    with Load([], clients=4, pause=0.04, turns=100 * KILLS) as load:
        for _ in range(KILLS):
            replica = serve(database.url, "--lease-seconds", 1)
            if draw.random() < 0.1:
                # While it opens the database, and recovers from the last kill.
                time.sleep(draw.uniform(0, 0.03))
            else:
                load.targets = [replica.client()]
                replica.logged("tuning accepted")
                time.sleep(draw.uniform(0, 0.2))
            load.targets = []
            assert replica.process.poll() is None, replica.log()
            draw.choice([replica.kill, replica.kill_with_children])()

    client = serve(database.url).client()
    audit.check_each_tuning_ends_once(database, seconds=max(90, KILLS))
    audit.check_classes_are_whole(database, load.acknowledged)
    assert [answer.text for answer in load.refusals] == []
    if isinstance(database, Sqlite):
        database.check_integrity()

    tunings = database.rows("SELECT class_name, id, status, deaths, error FROM tunings")
    served = {found["name"]: found for found in client.items("/v1/classes")}
    assert [tuning for tuning in tunings if tuning["status"] != "succeeded"] == []
    for tuning in tunings:
        assert served[tuning["class_name"]]["cocktail"]["tuning"] == tuning["id"]

    interrupted = sum(tuning["deaths"] > 0 for tuning in tunings)
    assert interrupted, "no kill met a tuning"
    assert load.unanswered, "no kill met a request"
    figure(
        f"{database.name}, {KILLS} kills: {len(load.acknowledged)} classes acknowledged, "
        f"{len(load.unanswered)} requests cut short, {len(tunings)} tunings succeeded once, "
        f"{interrupted} of them interrupted, one {max(row['deaths'] for row in tunings)} times"
    )
