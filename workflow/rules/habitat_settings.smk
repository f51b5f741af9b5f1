# The habitat rules' files, and how the steps of selection are found.

import json

HABITAT = STUDY.habitat
SURVEYS = f"{CACHE}/habitat/surveys.parquet"
HABITAT_RECORD = f"{CACHE}/habitat/step{{step}}.json"
HABITAT_DRAWS = f"{CACHE}/habitat/step{{step}}.nc"
HABITAT_TABLES = {
    name: f"{OUT}/habitat/{name}.csv"
    for name in (
        "summary paths selection selection_terms partial_effects optima abundance years sites "
        "checks predictions priors sensitivity standardisation"
    ).split()
}


def field_records():
    """What the field stage hands over, where the catches are to be counted from fish records."""
    if not (HABITAT.counts_fish_records and STUDY.field and STUDY.field.electrofishing):
        return {}
    names = ["parr", "sightings"] if STUDY.field.trap or STUDY.field.detections else ["parr"]
    return {name: f"{CACHE}/field/{name}.parquet" for name in names}


def previous_step(wildcards):
    step = int(wildcards.step)
    return [HABITAT_RECORD.format(step=step - 1)] if step else []


def selection_records(wildcards):
    """Every step's record. Each says whether there is another, so they are found one at a time."""
    records = []
    while True:
        records.append(checkpoints.habitat_fit.get(step=len(records)).output.record)
        if json.loads(Path(records[-1]).read_text(encoding="utf-8"))["next"] is None:
            return records


def final_fit(wildcards):
    return HABITAT_DRAWS.format(step=len(selection_records(wildcards)) - 1)
