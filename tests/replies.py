"""A plain respondent for tests that only need an interview to move on."""


def worth(sitting, state):
    """Each level down costs a tenth."""
    levels = sitting.protocol.instrument.levels(state)
    if levels:
        return 1 - 0.1 * sum(level - 1 for level in levels)
    return {"dead": 0.0, "full": 1.0, "best-imaginable": 1.0, "worst-imaginable": -9}.get(
        state, 0.5
    )


def reply(sitting):
    """The form values that answer the current offer."""
    offer = sitting.position.offer
    if offer.kind in ("tto", "gamble"):
        a, b = (
            sum(worth(sitting, state) * share for state, share in option)
            for option in (offer.a, offer.b)
        )
        step = 0.0251 * sum(share for _, share in offer.b)
        return ["same" if abs(a - b) < step else "A" if a > b else "B"]
    if offer.kind == "rating":
        top, bottom, value = (worth(sitting, state) for state in (*offer.ends, *offer.subjects))
        return [str(min(max(round(100 * (value - bottom) / (top - bottom)), 0), 100))]
    if offer.kind == "question":
        question = sitting.protocol.questions[offer.subjects[0]]
        fine = [n for n, text in enumerate(question.options, 1) if text not in question.screen_out]
        return [str(fine[0] if fine else int(question.lowest or 1))]
    if offer.kind in ("ranking", "choice"):
        best = max(offer.subjects, key=lambda state: worth(sitting, state))
        return [best if offer.kind == "ranking" else "AB"[offer.subjects.index(best)]]
    if offer.kind == "most-important":
        return [offer.subjects[0]]
    if offer.kind == "consent":
        boxes = sitting.section(sitting.position.task).boxes
        return [*(str(n) for n, box in enumerate(boxes, start=1) if box.required), "agree"]
    fixed = {"instruction": "next", "describe": "1", "importance": "60"}
    fixed |= {"last-look": "done", "query-rating": "keep"}
    if offer.kind in fixed:
        return [fixed[offer.kind]]
    if offer.kind == "review":
        return []
    # Any other type of offer is answered as its own step says, so a new one needs no line here.
    from scoring.simulation import SimulatedRespondent, Truth

    return SimulatedRespondent(Truth(sitting.protocol), noise=0, seed=0).reply(sitting)
