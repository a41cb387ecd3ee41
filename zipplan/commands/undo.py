from zipplan.loading.records import undo

__all__ = ["undo"]
