import pytest

from labeling.importing.table_fields import columns_to_keep
from labeling.subjects.table import SubjectTable
from tests.study import reference_marks, regular_labels

TABLE = """record,subject,split,Visit,dose,arm,patient name
a1,A,train,V1,-5,drug,Ann
a2,A,train,V2,=1+1,drug,Ann
b1,B,test,v1,,placebo,Bob
c1,C,train,V1,10,drug,Cy
d1,D,train,,10,,Di
"""
CHOSEN = {"visit": "recording", "dose": "recording", "arm": "subject"}


def options_for(study, text=TABLE, asked=CHOSEN):
    table = SubjectTable(text)
    return {"subjects": table, "fields": columns_to_keep(study.project, table, asked)}


@pytest.fixture
def trial(study):
    """Returns a function that imports TABLE's five recordings, and gives them by name."""

    def load(approved=True):
        names = ["a1", "a2", "b1", "c1", "d1"]
        headers = [study.write(name, atr=reference_marks()) for name in names]
        labels = {"atr": study.project.labelled} if approved else {}
        outcomes = study.load(*headers, labels=labels, **options_for(study))
        for outcome in outcomes:
            study.propose(outcome.recording, regular_labels())
        return {outcome.name: outcome.recording for outcome in outcomes}

    return load
