package resp

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestBufferGrowsOnlyWhenReadsFillIt(t *testing.T) {
	r := Reader{Limits: redisLimits}
	feed(t, &r, slices.Repeat([]string{"PING\r\n"}, 10_000)...)
	if got := len(r.Space()); got != initialBufferBytes {
		t.Errorf("after small reads, Space has %d bytes", got)
	}
	feed(t, &r, strings.Repeat("PING\r\n", 50_000))
	if got := len(r.Space()); got != steadyBufferBytes {
		t.Errorf("after full reads, Space has %d bytes", got)
	}
}

func TestBufferFollowsALargeCommand(t *testing.T) {
	const size = 1<<20 + 1
	r := Reader{Limits: redisLimits}
	feed(t, &r, fmt.Sprintf("*1\r\n$%d\r\n", size))
	for _, piece := range chunks(strings.Repeat("x", size), 1000) {
		feed(t, &r, piece)
		if len(r.buf) > max(initialBufferBytes, 2*r.Buffered()) || len(r.buf) > size+2*initialBufferBytes {
			t.Fatalf("a buffer of %d bytes holds %d", len(r.buf), r.Buffered())
		}
	}
	if got := feed(t, &r, "\r\nPI"); len(got) != 1 || r.Buffered() != 2 {
		t.Fatalf("%d commands, and %d bytes left", len(got), r.Buffered())
	}
	if r.Space(); len(r.buf) != steadyBufferBytes || r.args[0] != nil {
		t.Errorf("the large buffer is still held")
	}
	if got := feed(t, &r, "NG\n"); !slices.Equal(got, []string{`["PING"]`}) {
		t.Errorf("after shrinking, got %q", got)
	}
}

func TestLongArgumentListIsReleased(t *testing.T) {
	r := Reader{Limits: redisLimits}
	feed(t, &r, string(AppendCommand(nil, make([]string, 2*steadyArgs)...)))
	if r.Space(); cap(r.args) > steadyArgs {
		t.Errorf("room for %d arguments is still held", cap(r.args))
	}
}

// A server reads ahead of Next while it waits for a lock or a slow client.
func TestCommandsSurviveReadingAhead(t *testing.T) {
	for seed := range uint64(10) {
		random := rand.New(rand.NewPCG(seed, 0))
		var input []byte
		var values []string
		for i := range 200 {
			values = append(values, strings.Repeat(fmt.Sprint(i), random.IntN(1<<random.IntN(17))))
			input = AppendCommand(input, "ECHO", values[i])
		}
		r := Reader{Limits: redisLimits}
		for len(values) > 0 {
			for range random.IntN(4) {
				n := copy(r.Space(), input[:min(len(input), 1<<random.IntN(17))])
				r.Filled(n)
				input = input[n:]
			}
			args, err := r.Next()
			if args == nil && err == nil && len(input) > 0 {
				continue
			}
			if len(args) != 2 || string(args[1]) != values[0] {
				t.Fatalf("seed %d, %d from the end: got %.20q, %v", seed, len(values), args, err)
			}
			values = values[1:]
		}
	}
}
