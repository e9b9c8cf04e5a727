"""The former place of these names."""

from katzstore.store.disk.failures import damage as damage
from katzstore.store.disk.failures import damaged_record as damaged_record
