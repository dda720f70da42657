"""Emergency braking, UN Regulation No. 152. Clause numbers in this package are that regulation's."""
