"""The forms in which a number is put into words. Each method is a format of the catalogues: {x:money}."""

import math

_MOST_DECIMALS = 12


class NumberForms:
    thousands: str = ","
    decimal: str = "."
    percent_sign: str = "%"

    def marked(self, digits: str) -> str:
        """Digits as Python writes them, with this language's marks."""
        return digits.translate({ord(","): self.thousands, ord("."): self.decimal})

    def fixed(self, value: float, decimals: int = 0) -> str:
        return self.marked(f"{value + 0.0:,.{decimals}f}")

    def count(self, value: float) -> str:
        """A count, or a mean count to one place."""
        return self.fixed(value, 1 if round(float(value), 1) % 1 else 0)

    def whole(self, value: float) -> str:
        return self.fixed(value) if abs(value) >= 10 else self.count(value)

    def figure(self, value: float, digits: int = 3) -> str:
        """So many significant digits, but every digit before the point.

        >>> [NumberForms().figure(x) for x in (493.047, 0.003462, 12363.2, 2.0, 999.7, 2.5e-7)]
        ['493', '0.00346', '12,363', '2', '1,000', '2.5e-07']
        """
        if math.isinf(value):
            return "∞" if value > 0 else "-∞"
        is_long = 10 ** (digits - 1) <= abs(value) < 1e15
        return self.fixed(value) if is_long else self.marked(f"{value + 0.0:.{digits}g}")

    def number(self, value: float) -> str:
        """Three digits with their zeros and no exponent, to stand in a column.

        >>> [NumberForms().number(x) for x in (0.000371234, 6.1, 1234.5, 0)]
        ['0.000371', '6.10', '1,234', '0']
        """
        if math.isinf(value) or not value:
            return self.figure(value)
        return self.fixed(value, min(max(2 - math.floor(math.log10(abs(value))), 0), _MOST_DECIMALS))

    def about(self, value: float) -> str:
        """An estimate that more than three digits would flatter."""
        return self.whole(float(f"{value:.3g}"))

    def money(self, value: float) -> str:
        """
        >>> [NumberForms().money(x) for x in (38420.0, 1250.5, 0.004)]
        ['38,420', '1,250.50', '0.004']
        """
        return (
            self.figure(value, 2) if 0 < value < 0.01 else self.fixed(value, 2 if round(value, 2) % 1 else 0)
        )

    def percent(self, share: float, decimals: int = 1, missing_digits: int = 1, zeros: bool = False) -> str:
        """The one wording of a share. Near 100% it shows `missing_digits` of what is missing, so that a
        share below 1 never reads as 100%, and near 0 it shows two digits, so that one above 0 never reads 0%.

        >>> [NumberForms().percent(x) for x in (0.95, 0.95238, 0.999962, 0.00021, 1)]
        ['95%', '95.2%', '99.996%', '0.021%', '100%']
        """
        percent = 100 * share
        if 0 < percent < 1e-4:
            return f"<\xa0{self.fixed(1e-4, 4)}{self.percent_sign}"
        if 0 < abs(percent) < 1:
            decimals = max(decimals, 1 - math.floor(math.log10(abs(percent))))
        elif 99 < percent < 100 - 1e-9:
            decimals = max(decimals, missing_digits - 1 - math.floor(math.log10(100 - percent) + 1e-9))
        digits = f"{percent + 0.0:,.{min(decimals, _MOST_DECIMALS)}f}"
        return (
            self.marked(digits.rstrip("0").rstrip(".") if "." in digits and not zeros else digits)
            + self.percent_sign
        )

    def rough(self, share: float) -> str:
        """A change or a part of a whole: in whole per cent from 10% up."""
        return self.percent(share, int(abs(share) < 0.095))

    def level(self, share: float) -> str:
        """A level of service, whose distance from 100% is what matters."""
        return self.percent(share, 1, 2)

    def fine(self, share: float) -> str:
        """An availability, where a hundredth of a per cent can decide."""
        return self.percent(share, 2, 2, zeros=0 < share < 1)

    def aligned(self, share: float) -> str:
        """With its zeros, to stand in a column."""
        return self.percent(share, zeros=True)

    def exact(self, share: float) -> str:
        """A share that the user gave, with all its digits."""
        return self.percent(share, 8)
