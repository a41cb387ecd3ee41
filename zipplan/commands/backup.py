from zipplan.loading.backup import backup

__all__ = ["backup"]
