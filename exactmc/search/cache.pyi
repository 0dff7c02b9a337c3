class Cache:
    entries: int
    evictions: int
    bytes: int
    def shrink(self) -> bool: ...
