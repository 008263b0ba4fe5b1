"""Fault trees in the Open-PSA Model Exchange Format."""

from .events import Event
from .tree import FaultTree, read_fault_tree

__all__ = ["Event", "FaultTree", "read_fault_tree"]
