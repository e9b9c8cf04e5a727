"""What a user is told to do about a damaged store, or one that contradicts itself."""

import os

from katzstore import hints
from katzstore.errors import ConflictError, DamageError


def repair_advice() -> str:
    """The remedy for the store that is being worked on. A zip cannot be repaired in place."""
    store = hints.current_store()
    if store is not None and os.path.isfile(store):
        return "Copy the zip again from its source."
    repair = hints.command("verify", repair=True)
    return f"Run {repair}, or copy the store again from its source."


def damage(fault: str) -> DamageError:
    """The error for a fault, which is a whole sentence, with its remedy."""
    return DamageError(f"{fault} {repair_advice()}")


def damaged_record(what: str, fault: object) -> DamageError:
    """The error for one record of the catalog."""
    reason = str(fault).rstrip(".")
    return damage(f"The catalog is damaged at {what}: {reason}.")


def deep_advice() -> str:
    """The way to find out which of two results is the wrong one."""
    return f"Run {hints.command('verify', deep=True)} to see whether the stored one is wrong."


def fault_of(error: DamageError | ConflictError) -> str:
    """The fault without its remedy, for a list of faults."""
    return str(error).removesuffix(repair_advice()).removesuffix(deep_advice()).strip()
