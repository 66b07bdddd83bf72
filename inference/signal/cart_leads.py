"""The leads of a resting ECG in the order that a cart prints them, with missing limb leads derived."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from inference.formats.source import MISSING, Integers, Lead, Source
from inference.signal.lead_strips import LIMB_LEADS, derive_limb_leads, limb_lead

STANDARD_LEADS = (*LIMB_LEADS, "V1", "V2", "V3", "V4", "V5", "V6")
#: The IEC calls the chest electrodes C1 to C6.
CHEST_NAME = re.compile(r"(?:(?:lead|e[ck]g)[ _-]*)*[vc]([1-6])", re.IGNORECASE)


@dataclass(frozen=True)
class CartLead:
    """A lead under its standard name, or under its own if it is not one of the twelve."""

    title: str
    lead: Lead
    derived: bool = False


def standard_name(name: str) -> str | None:
    """Return which of the twelve leads this is, such as "V2" for "ECG v2", or None."""
    chest = CHEST_NAME.fullmatch(name)
    return f"V{chest[1]}" if chest else limb_lead(name)


def cart_leads(source: Source, measuring: Lead) -> list[CartLead | None]:
    """Return the twelve leads in order, with None for a missing one, and then any other ECG leads.

    Only leads at the measuring lead's rate count. If most have no standard name, no place is left empty.
    """
    recorded = [
        lead
        for lead in source.leads
        if lead.name == measuring.name or (lead.is_ecg and lead.fs == measuring.fs)
    ]
    named = {lead.name: CartLead(lead.name, lead, derived=True) for lead in derived_leads(source, measuring)}
    others = []
    for lead in recorded:
        if (title := standard_name(lead.name)) and title not in named:
            named[title] = CartLead(title, lead)
        else:
            others.append(CartLead(lead.name, lead))
    keeps_places = len(named) > len(others)
    return [*(named.get(title) for title in STANDARD_LEADS if keeps_places or title in named), *others]


def derived_leads(source: Source, measuring: Lead) -> list[Lead]:
    """Return the limb leads that were not recorded, if two others have the measuring lead's rate and unit."""
    present = {limb_lead(lead.name) for lead in source.leads}
    limbs = [
        lead
        for lead in source.leads
        if limb_lead(lead.name) and (lead.fs, lead.unit) == (measuring.fs, measuring.unit)
    ]
    if len({limb_lead(lead.name) for lead in limbs}) < 2:
        return []
    # Goldberger's leads halve the others, so they need steps of half the size.
    gain = 2 * max(abs(lead.gain) for lead in limbs)
    like = Lead(
        name="",
        fs=measuring.fs,
        length=min(lead.length for lead in limbs),
        gain=gain,
        unit=measuring.unit,
        fetch=measuring.fetch,
    )
    return [
        replace(like, name=name, fetch=partial(_derived_integers, limbs, name, gain))
        for name in LIMB_LEADS
        if name not in present
    ]


def _derived_integers(limbs: Sequence[Lead], name: str, gain: float, start: int, stop: int) -> Integers:
    derived = derive_limb_leads({lead.name: lead[start:stop] for lead in limbs}, [name])
    values = derived.get(name, np.full(stop - start, np.nan)).astype(float)
    return np.where(np.isfinite(values), np.rint(values * gain), MISSING).astype(np.int32)
