"""What a plan says, by code."""


def said(plan):
    """The facts of each sentence and note, by its code."""
    return {note.code: note.facts for note in (*plan.summary, *plan.notes)}
