from zipplan.loading.records import loads

__all__ = ["loads"]
