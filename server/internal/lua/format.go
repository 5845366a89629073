package lua

import (
	"bytes"
	"math"
	"slices"
	"strconv"
	"strings"
)

const formatFlags = "-+ #0"

// wholeStringBytes is the length from which Lua adds a string for %s itself, zero
// bytes and all. Shorter ones go through C's printf.
const wholeStringBytes = 100

const noPrecision = -1

// directive is a % item of a format, as C has them.
type directive struct {
	left, plus, space, alternate, zeros bool // the flags, in the order of formatFlags
	width, precision                    int
	verb                                byte
}

func stringFormat(f *Frame) int {
	rest, out := f.CheckString(1), f.newShortBuffer()
	for arg := 1; ; {
		f.Tick()
		before, after, found := strings.Cut(rest, "%")
		out.Add(before)
		switch {
		case !found:
			return f.Return(out.Value())
		case strings.HasPrefix(after, "%"):
			out.Add("%")
			rest = after[1:]
		default:
			if arg++; arg > f.Top() {
				f.ArgError(arg, "no value")
			}
			var d directive
			rest = d.read(f, after)
			d.add(f, &out.Buffer, arg)
		}
	}
}

// read takes the directive from what follows a %, and returns the rest.
func (d *directive) read(f *Frame, s string) string {
	for count := 1; s != "" && d.setFlag(s[0]); count++ {
		if s = s[1:]; count > len(formatFlags) {
			f.Fail("invalid format (repeated flags)")
		}
	}
	d.width, s = cutTwoDigits(s)
	if d.precision = noPrecision; strings.HasPrefix(s, ".") {
		d.precision, s = cutTwoDigits(s[1:])
	}
	if s == "" {
		return ""
	}
	if d.verb = s[0]; isDigit(d.verb) {
		f.Fail("invalid format (width or precision too long)")
	}
	return s[1:]
}

// setFlag reports whether c is a flag.
func (d *directive) setFlag(c byte) bool {
	switch c {
	case '-':
		d.left = true
	case '+':
		d.plus = true
	case ' ':
		d.space = true
	case '#':
		d.alternate = true
	case '0':
		d.zeros = true
	default:
		return false
	}
	return true
}

func cutTwoDigits(s string) (n int, rest string) {
	for count := 0; count < 2 && s != "" && isDigit(s[0]); count++ {
		n, s = 10*n+int(s[0]-'0'), s[1:]
	}
	return n, s
}

func (d *directive) add(f *Frame, out *Buffer, arg int) {
	switch d.verb {
	case 'd', 'i':
		n := f.CheckInteger(arg)
		d.addInteger(out, d.sign(n < 0), uint64(max(n, -n)), 10)
	case 'u':
		d.addInteger(out, "", unsignedInteger(f.CheckNumber(arg)), 10)
	case 'o':
		d.addInteger(out, "", unsignedInteger(f.CheckNumber(arg)), 8)
	case 'x', 'X':
		d.addHexadecimal(out, unsignedInteger(f.CheckNumber(arg)))
	case 'e', 'E', 'f', 'g', 'G':
		d.addFloat(out, f.CheckNumber(arg))
	case 'c':
		d.addCharacter(out, f.CheckNumber(arg))
	case 's':
		d.addString(out, f.CheckString(arg))
	case 'q':
		addQuotedSource(out, f.CheckString(arg))
	default:
		f.Fail("invalid option '%" + CString(bytesOfOne[d.verb:][:1]) + "' to 'format'")
	}
}

// unsignedInteger converts n as C does on amd64, on every processor.
func unsignedInteger(n float64) uint64 {
	if n >= 1<<63 {
		return uint64(Integer(n-1<<63)) ^ 1<<63
	}
	return uint64(Integer(n))
}

func (d *directive) sign(negative bool) string {
	switch {
	case negative:
		return "-"
	case d.plus:
		return "+"
	case d.space:
		return " "
	}
	return ""
}

func addCopies(out *Buffer, c byte, count int) {
	for range count {
		out.AddBytes(c)
	}
}

// addNumber adds a prefix such as the sign, that many zeros and the digits, filled out to the width.
func (d *directive) addNumber(out *Buffer, prefix string, zeros int, digits []byte) {
	if d.verb < 'a' {
		for i, c := range digits {
			if isLetter(c) {
				digits[i] = c &^ ' '
			}
		}
	}
	spare := max(d.width-len(prefix)-zeros-len(digits), 0)
	switch {
	case d.left:
	case d.zeros:
		zeros, spare = zeros+spare, 0
	default:
		addCopies(out, ' ', spare)
		spare = 0
	}
	out.Add(prefix)
	addCopies(out, '0', zeros)
	out.AddBytes(digits...)
	addCopies(out, ' ', spare)
}

func (d *directive) addInteger(out *Buffer, prefix string, n uint64, base int) {
	var room [len("1777777777777777777777")]byte
	digits, least := room[:0], 1
	if n != 0 {
		digits = strconv.AppendUint(digits, n, base)
	}
	if d.precision != noPrecision {
		least, d.zeros = d.precision, false
	}
	if d.alternate && base == 8 {
		least = max(least, len(digits)+1)
	}
	d.addNumber(out, prefix, max(least-len(digits), 0), digits)
}

func (d *directive) addHexadecimal(out *Buffer, n uint64) {
	switch {
	case !d.alternate || n == 0:
		d.addInteger(out, "", n, 16)
	case d.verb == 'x':
		d.addInteger(out, "0x", n, 16)
	default:
		d.addInteger(out, "0X", n, 16)
	}
}

func (d *directive) addFloat(out *Buffer, n float64) {
	var room [64]byte
	digits, size := room[:0], math.Abs(n)
	if d.precision == noPrecision {
		d.precision = 6
	}
	switch verb := d.verb | ' '; {
	case math.IsNaN(n) || math.IsInf(n, 0):
		digits, d.zeros, d.alternate = appendNumber(digits, size, Digits), false, false
	case verb != 'g':
		digits = strconv.AppendFloat(digits, size, verb, d.precision, 64)
	case d.alternate:
		digits = appendSignificant(digits, size, max(d.precision, 1))
	default:
		digits = strconv.AppendFloat(digits, size, 'g', max(d.precision, 1), 64)
	}
	if d.alternate && !slices.Contains(digits, '.') {
		mantissa, _, _ := bytes.Cut(digits, []byte("e"))
		digits = slices.Insert(digits, len(mantissa), '.')
	}
	d.addNumber(out, d.sign(math.Signbit(n)), 0, digits)
}

// appendSignificant is %g that keeps trailing zeros, for an n that is not negative.
func appendSignificant(b []byte, n float64, digits int) []byte {
	const exactPowers = 22 // A float64 holds the powers of ten up to this one.
	scientific := strconv.FormatFloat(n, 'e', digits-1, 64)
	_, power, _ := strings.Cut(scientific, "e")
	switch exponent, _ := strconv.Atoi(power); {
	case -4 <= exponent && exponent < digits:
		return strconv.AppendFloat(b, n, 'f', digits-1-exponent, 64)
	case exponent == digits && digits <= exactPowers && n < math.Pow10(digits):
		// The GNU C library drops the zeros when it is only rounding that calls for an exponent.
		return strconv.AppendFloat(b, n, 'e', 0, 64)
	}
	return append(b, scientific...)
}

// addText adds s, filled out to the width.
func (d *directive) addText(out *Buffer, s string) {
	if !d.left {
		addCopies(out, ' ', d.width-len(s))
	}
	if out.Add(s); d.left {
		addCopies(out, ' ', d.width-len(s))
	}
}

func (d *directive) addCharacter(out *Buffer, code float64) {
	// A code that C's int cannot hold comes to zero, and Lua keeps only what printf put before a zero.
	if c := byte(Integer(code)); c != 0 && math.Abs(code) < 1<<31 {
		d.addText(out, bytesOfOne[c:][:1])
	} else if !d.left {
		addCopies(out, ' ', d.width-1)
	}
}

func (d *directive) addString(out *Buffer, s string) {
	if d.precision != noPrecision {
		s = s[:min(len(s), d.precision)]
	}
	if len(s) < wholeStringBytes {
		s = CString(s)
	}
	d.addText(out, s)
}

var sourceEscapes = [256]string{'"': `\"`, '\\': `\\`, '\n': "\\\n", '\r': `\r`, 0: `\000`}

// addQuotedSource adds s as a literal that Lua can read back.
func addQuotedSource(out *Buffer, s string) {
	out.Add(`"`)
	start := 0
	for i := range len(s) {
		out.f.Tick()
		if escape := sourceEscapes[s[i]]; escape != "" {
			out.Add(s[start:i])
			out.Add(escape)
			start = i + 1
		}
	}
	out.Add(s[start:])
	out.Add(`"`)
}
