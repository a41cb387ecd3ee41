from zipplan.loading.records import export

__all__ = ["export"]
