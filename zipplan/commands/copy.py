from zipplan.loading.backup import copy

__all__ = ["copy"]
