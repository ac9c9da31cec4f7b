"""Several libraries would make up the missing pixels of a file that ends early."""


def require(is_present: object) -> None:
    if not is_present:
        raise EOFError
