"""Headers whose fields are not whole bytes."""


class Bits:
    """Reads unsigned numbers, highest bit first."""

    def __init__(self, data: bytes) -> None:
        self._data, self._position = data, 0

    def take(self, count: int) -> int:
        start, self._position = self._position // 8, self._position + count
        end = -(-self._position // 8)
        if end > len(self._data):
            raise EOFError
        return int.from_bytes(self._data[start:end]) >> (-self._position % 8) & ((1 << count) - 1)

    def golomb(self) -> int:
        """An exponential Golomb code: as many zeros as the number has further digits."""
        zeros = 0
        while not self.take(1):
            zeros += 1
        return (1 << zeros) - 1 + self.take(zeros)

    def skip_golombs(self, count: int) -> None:
        for _ in range(count):
            self.golomb()
