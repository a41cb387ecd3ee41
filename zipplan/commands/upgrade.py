from zipplan.loading.backup import upgrade

__all__ = ["upgrade"]
