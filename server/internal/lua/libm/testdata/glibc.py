"""Prints glibc.txt. Run it on Debian 12 (glibc 2.36), on an amd64 processor with FMA."""

import ctypes
import math
import random
import struct
import zlib

libm = ctypes.CDLL("libm.so.6")
random.seed(1)


def call(name, *args):
    function = getattr(libm, name)
    function.restype = ctypes.c_double
    return function(*map(ctypes.c_double, args))


def text(x):
    return "-nan" if math.isnan(x) and math.copysign(1, x) < 0 else repr(float(x))


def row(name, *args):
    print(name, *map(text, args), text(call(name, *args)))


def between(low, high):
    return lambda: random.uniform(low, high)


def binary(low, high):
    return lambda: math.ldexp(random.uniform(1, 2), random.randint(low, high))


def whole(low, high):
    return lambda: random.randint(low, high)


def sample(names, *ranges):
    for name in names.split():
        for _ in range(8):
            row(name, *(draw() for draw in ranges))


print("# A function, its arguments and glibc's result, as printed by glibc.py.")
anything = binary(-1074, 1023)
sample("exp sin cos tan atan sinh cosh tanh", between(-3, 3))
sample("exp sin cos tan atan sinh cosh tanh", between(-25, 25))
sample("exp log log10 sin cos tan asin acos atan sinh cosh tanh", binary(-40, -1))
sample("exp", between(-746, -700))
sample("exp sinh cosh", between(700, 711))
sample("log log10 sin cos tan", binary(0, 44))
sample("log log10 sin cos tan atan", anything)
sample("log log10", between(0.99, 1.01))
sample("asin acos", between(-1, 1))
sample("asin acos", between(0.99999, 1))
sample("pow atan2 fmod", between(0, 100), between(-20, 20))
sample("pow atan2 fmod", between(-100, 100), whole(1, 6))
sample("pow", anything, between(-1, 1))
sample("pow", between(0.49, 0.51), between(1020, 1075))
sample("atan2 fmod", anything, anything)
sample("atan2", binary(-1074, -1030), binary(-1074, -1030))
sample("atan2", binary(1020, 1023), binary(1020, 1023))
sample("fmod", whole(-(2**53), 2**53), whole(1, 1000))
for name in "sin", "cos", "tan":
    for x in math.pi / 2, math.pi, 1e22:
        row(name, x)
row("pow", 8, 1 / 3)
row("pow", 1000, 1 / 3)
row("fmod", 1, 0.1)
for name in "exp log log10 sin cos tan asin acos atan sinh cosh tanh".split():
    for x in 0.0, -0.0, 5e-324, 1, -1, -2, 1e300, -1e300, math.inf, -math.inf, math.nan, -math.nan:
        row(name, x)
edges = 0.0, -0.0, 0.5, 1, -1, -3, math.inf, -math.inf, math.nan, -math.nan
for name in "pow", "atan2", "fmod":
    for x in edges:
        for y in edges:
            row(name, x, y)

# The whole powers are too many to list, so TestWholePowers has their checksum.
powers = (call("pow", x, y) for x in range(-20, 1001) for y in range(-1080, 1031))
print("# CRC-32 of the whole powers:", zlib.crc32(b"".join(struct.pack("<d", p) for p in powers)))
