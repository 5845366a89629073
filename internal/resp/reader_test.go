package resp

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

var redisLimits = Limits{BulkBytes: 512 << 20, Args: math.MaxInt32, CommandBytes: 1 << 30}

// feed gives r the pieces in turn, and returns each command and any error as text.
func feed(t *testing.T, r *Reader, pieces ...string) []string {
	t.Helper()
	var got []string
	for _, piece := range pieces {
		for piece != "" {
			n := copy(r.Space(), piece)
			if n == 0 {
				t.Fatal("Space is empty")
			}
			r.Filled(n)
			piece = piece[n:]
			args, err := r.Next()
			for ; args != nil; args, err = r.Next() {
				got = append(got, fmt.Sprintf("%q", args))
			}
			if err != nil {
				if _, ok := errors.AsType[*ProtocolError](err); !ok {
					t.Fatalf("error is a %T", err)
				}
				return append(got, err.Error())
			}
		}
	}
	return got
}

func chunks(s string, size int) []string {
	var pieces []string
	for ; len(s) > size; s = s[size:] {
		pieces = append(pieces, s[:size])
	}
	return append(pieces, s)
}

// Each outcome, one line a command or error, is that of Redis 7.0.15.
var streamCases = []struct{ input, want string }{
	{"*2\r\n$4\r\nECHO\r\n$0\r\n\r\n", `["ECHO" ""]`},
	{"*2\r\n$4\r\nECHO\r\n$4\r\n\r\n\x00*\r\n", `["ECHO" "\r\n\x00*"]`},
	{"*0\r\n*-1\r\n*-70\r\n\r\n\n \t\r\nPING\n", `["PING"]`},
	{"PING\r\n*1\r\n$4\r\nPING\r\nECHO a\n", `["PING"]` + "\n" + `["PING"]` + "\n" + `["ECHO" "a"]`},
	{"*1\r.$4\r.PING\r\n", `["PING"]`},
	{"$4 PING\r\n", `["$4" "PING"]`},
	{"ECHO\t\"a\\x41\"\r\n", `["ECHO" "aA"]`},
	{"*1\r\n$4\r\nPING\r", ""},
	{"*1\n$4\nPING\n", ""},
	{"*2147483647\r\n$536870912\r\n", ""},
	{"PING\x00\r\nPING\r\n", ""},
	{"PING\r\n*x\r\n", `["PING"]` + "\nProtocol error: invalid multibulk length"},
	{"*\r\n", "Protocol error: invalid multibulk length"},
	{"*+1\r\n", "Protocol error: invalid multibulk length"},
	{"*01\r\n", "Protocol error: invalid multibulk length"},
	{"*2147483648\r\n", "Protocol error: invalid multibulk length"},
	{"*1\r\n$-1\r\n", "Protocol error: invalid bulk length"},
	{"*1\r\n$\r\n", "Protocol error: invalid bulk length"},
	{"*1\r\n$04\r\n", "Protocol error: invalid bulk length"},
	{"*1\r\n$1x\r\n", "Protocol error: invalid bulk length"},
	{"*1\r\n$536870913\r\n", "Protocol error: invalid bulk length"},
	{"*1\r\n$9223372036854775807\r\n", "Protocol error: invalid bulk length"},
	{"*1\r\n:1\r\n", "Protocol error: expected '$', got ':'"},
	{"*1\r\n\xff\r\n", "Protocol error: expected '$', got '\xff'"},
	{"*1\r\n\r\n", "Protocol error: expected '$', got '\r'"},
	{"ECHO \"a\r\n", "Protocol error: unbalanced quotes in request"},
	{strings.Repeat("a", maxLineBytes), ""},
	{strings.Repeat("a", maxLineBytes+1), "Protocol error: too big inline request"},
	{"*" + strings.Repeat("1", maxLineBytes), "Protocol error: too big mbulk count string"},
	{"*1\r\n$" + strings.Repeat("1", maxLineBytes), "Protocol error: too big bulk count string"},
}

func TestReaderHoweverTheInputIsSplit(t *testing.T) {
	for _, c := range streamCases {
		splits := [][]string{{c.input}, chunks(c.input, 1), chunks(c.input, 3)}
		for i := range min(len(c.input), 50) {
			splits = append(splits, []string{c.input[:i], c.input[i:]})
		}
		for _, pieces := range splits {
			if got := strings.Join(feed(t, &Reader{Limits: redisLimits}, pieces...), "\n"); got != c.want {
				t.Fatalf("%.40q in %d pieces, the first of %d bytes: got %q, want %q",
					c.input, len(pieces), len(pieces[0]), got, c.want)
			}
		}
	}
}

// A client that counts characters for bytes must not have part of a value stored.
func TestABulkOfTheWrongLengthIsRefused(t *testing.T) {
	for _, bulk := range []string{"$1\r\nabc\r\n", "$4\r\ncafé\r\n", "$4\r\nabc\r\nPING\r\n", "$3\r\nabc\r."} {
		input := "*3\r\n$3\r\nSET\r\n$1\r\nk\r\n" + bulk
		for _, pieces := range [][]string{{input}, chunks(input, 1)} {
			got := feed(t, &Reader{Limits: redisLimits}, pieces...)
			if want := "Protocol error: bulk string does not end at its declared length"; !slices.Equal(got, []string{want}) {
				t.Errorf("%q: got %q", bulk, got)
			}
		}
	}
}

func TestLimits(t *testing.T) {
	const input = "*2\r\n$3\r\nGET\r\n$4\r\nacct\r\n"
	size := int64(len(input))
	for limits, want := range map[Limits]string{
		{BulkBytes: 4, Args: 2, CommandBytes: size}:     `["GET" "acct"]`,
		{BulkBytes: 3, Args: 2, CommandBytes: size}:     "Protocol error: invalid bulk length",
		{BulkBytes: 4, Args: 1, CommandBytes: size}:     "Protocol error: invalid multibulk length",
		{BulkBytes: 4, Args: 2, CommandBytes: size - 1}: "Protocol error: too big request",
	} {
		r := Reader{Limits: redisLimits}
		feed(t, &r, input)
		r.Limits = limits
		if got := feed(t, &r, input); !slices.Equal(got, []string{want}) {
			t.Errorf("%+v: got %q, want %q", limits, got, want)
		}
	}
}

func TestHugeLengthsUnderHugeLimitsDoNotOverflow(t *testing.T) {
	for below := range int64(64) {
		r := Reader{Limits: noLimits}
		got := feed(t, &r, fmt.Sprintf("*1\r\n$%d\r\n", math.MaxInt64-below), strings.Repeat("x", 2*steadyBufferBytes))
		if len(got) > 0 && got[0] != ErrLongCommand.Error() {
			t.Errorf("got %.40q", got)
		}
	}
}

func TestErrorIsFinal(t *testing.T) {
	r := Reader{Limits: redisLimits}
	feed(t, &r, "'a' 'b\nPING\n")
	if args, err := r.Next(); args != nil || !errors.Is(err, errUnbalancedQuotes) {
		t.Errorf("Next after an error = %q, %v", args, err)
	}
}

func TestArgumentsHaveNoSpareCapacity(t *testing.T) {
	for _, input := range []string{"GET 'a' b\n", string(AppendCommand(nil, "GET", "a", "b"))} {
		r := Reader{Limits: redisLimits}
		r.Filled(copy(r.Space(), input))
		args, err := r.Next()
		if err != nil || len(args) != 3 {
			t.Fatalf("Next = %q, %v", args, err)
		}
		for _, arg := range args {
			if cap(arg) != len(arg) {
				t.Errorf("appending to %q would overwrite other input", arg)
			}
		}
	}
}

// Bytes already scanned are spoiled, so only a Reader that resumes gets through.
func TestIncompleteCommandIsNotRescanned(t *testing.T) {
	for _, input := range []string{"*3\r\n$1\r\na\r\n$5\r\nab", "ECHO abc"} {
		r := Reader{Limits: redisLimits}
		feed(t, &r, input)
		copy(r.buf[1:], "\r\n\n")
		if got := feed(t, &r, "c"); got != nil {
			t.Errorf("%q was scanned again: %q", input, got)
		}
	}
}

func TestReaderDoesNotAllocate(t *testing.T) {
	input := append(AppendCommand(nil, "SET", "key", "value"), "*0\r\nSET \"k\\x41\\xzz\" 'v'\r\n"...)
	r := Reader{Limits: redisLimits}
	allocs := testing.AllocsPerRun(100, func() {
		r.Filled(copy(r.Space(), input))
		for range 2 {
			if args, err := r.Next(); len(args) != 3 {
				t.Fatalf("Next = %q, %v", args, err)
			}
		}
	})
	if allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}

func FuzzReader(f *testing.F) {
	for _, c := range streamCases {
		if len(c.input) < 100 {
			f.Add(c.input, uint8(0))
		}
	}
	f.Fuzz(func(t *testing.T, input string, size uint8) {
		whole := feed(t, &Reader{Limits: redisLimits}, input)
		split := feed(t, &Reader{Limits: redisLimits}, chunks(input, int(size)+1)...)
		if !slices.Equal(whole, split) || slices.Contains(whole, "[]") {
			t.Errorf("whole: %q, split: %q", whole, split)
		}
	})
}

func BenchmarkReaderNext(b *testing.B) {
	for _, c := range []struct {
		name    string
		command []byte
	}{
		{"GET", AppendCommand(nil, "GET", "acct:00012345")},
		{"SET", AppendCommand(nil, "SET", "acct:00012345", strings.Repeat("v", 64))},
		{"TRANSFER", AppendCommand(nil, "TRANSFER", "acct:00012345", "acct:00054321", "30")},
		{"MSET10", AppendCommand(nil, append([]string{"MSET"}, slices.Repeat([]string{"acct:00012345", "100"}, 10)...)...)},
		{"inline", []byte("SET acct:00012345 100\r\n")},
	} {
		b.Run(c.name, func(b *testing.B) {
			pipeline := slices.Repeat(c.command, initialBufferBytes/len(c.command)-1)
			r := Reader{Limits: redisLimits}
			b.ReportAllocs()
			for b.Loop() {
				if r.Buffered() == 0 {
					r.Filled(copy(r.Space(), pipeline))
				}
				if args, err := r.Next(); args == nil {
					b.Fatal("no command:", err)
				}
			}
		})
	}
}
