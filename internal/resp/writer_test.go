package resp

import (
	"math"
	"reflect"
	"testing"
)

func TestWriter(t *testing.T) {
	for _, c := range []struct {
		write        func(*Writer)
		resp2, resp3 string // resp3 is empty where they are the same
	}{
		{(*Writer).OK, "+OK\r\n", ""},
		{func(w *Writer) { w.Simple("a\nb") }, "+a b\r\n", ""},
		{func(w *Writer) { w.Error("ERR a\r\nb") }, "-ERR a  b\r\n", ""},
		{func(w *Writer) { w.Int(math.MinInt64) }, ":-9223372036854775808\r\n", ""},
		{func(w *Writer) { w.Bool(true); w.Bool(false) }, ":1\r\n:0\r\n", ""},
		{func(w *Writer) { w.Bulk(nil); w.BulkString("a\r\n") }, "$0\r\n\r\n$3\r\na\r\n\r\n", ""},
		{func(w *Writer) { w.BulkInt(-700) }, "$4\r\n-700\r\n", ""},
		{(*Writer).Null, "$-1\r\n", "_\r\n"},
		{(*Writer).NullArray, "*-1\r\n", "_\r\n"},
		{func(w *Writer) { w.Array(12) }, "*12\r\n", ""},
		{func(w *Writer) { w.Map(6) }, "*12\r\n", "%6\r\n"},
		{func(w *Writer) { w.Set(2) }, "*2\r\n", "~2\r\n"},
		{func(w *Writer) { w.Push(3) }, "*3\r\n", ">3\r\n"},
		{func(w *Writer) { w.Double(1.5) }, "$3\r\n1.5\r\n", ",1.5\r\n"},
		{func(w *Writer) { w.Verbatim("hi") }, "$2\r\nhi\r\n", "=6\r\ntxt:hi\r\n"},
		{func(w *Writer) { w.Int(1); at := w.Len(); w.OK(); w.Truncate(at) }, ":1\r\n", ""},
		{func(w *Writer) { w.OK(); at := w.Len(); w.Int(1); w.InsertArray(at, 1) }, "+OK\r\n*1\r\n:1\r\n", ""},
		{func(w *Writer) { w.Int(1); w.Int(2); w.InsertMap(0, 1) }, "*2\r\n:1\r\n:2\r\n", "%1\r\n:1\r\n:2\r\n"},
		{func(w *Writer) { w.InsertSet(0, 0) }, "*0\r\n", "~0\r\n"},
	} {
		for _, w := range []*Writer{{}, {RESP3: true}} {
			want := c.resp2
			if w.RESP3 && c.resp3 != "" {
				want = c.resp3
			}
			allocs := testing.AllocsPerRun(10, func() { w.Truncate(0); c.write(w) })
			if string(w.Buf) != want || allocs != 0 {
				t.Errorf("got %q with %v allocations, want %q with none", w.Buf, allocs, want)
			}
		}
	}
}

func TestAFullWriterDropsEverythingUntilItIsTruncated(t *testing.T) {
	for _, resp3 := range []bool{false, true} {
		w := Writer{RESP3: resp3, Limit: 5}
		if w.OK(); w.Full() || w.Room() != 0 {
			t.Fatalf("a reply of just the limit left room for %d", w.Room())
		}
		w.Int(1)
		// By reflection, so that a method added later cannot forget the limit.
		for method, call := range reflect.ValueOf(&w).Methods() {
			if method.Name == "Truncate" {
				continue
			}
			var args []reflect.Value
			for in := range call.Type().Ins() {
				args = append(args, reflect.Zero(in))
			}
			if call.Call(args); string(w.Buf) != "+OK\r\n:1\r\n" || !w.Full() {
				t.Fatalf("%s left %q", method.Name, w.Buf)
			}
		}
		w.Truncate(0)
		if w.Int(2); string(w.Buf) != ":2\r\n" || w.Full() {
			t.Errorf("got %q after Truncate", w.Buf)
		}
	}
}

// How ZSCORE prints each in Redis 7.0.15.
var doubleCases = map[float64]string{
	0:                           "0",
	-70:                         "-70",
	0.1:                         "0.10000000000000001",
	0.0001:                      "0.0001",
	0.00001:                     "1.0000000000000001e-05",
	1e16:                        "10000000000000000",
	1e17:                        "1e+17",
	math.MaxFloat64:             "1.7976931348623157e+308",
	math.SmallestNonzeroFloat64: "4.9406564584124654e-324",
	math.Inf(1):                 "inf",
	math.Inf(-1):                "-inf",
}

func TestDouble(t *testing.T) {
	for f, want := range doubleCases {
		w := Writer{RESP3: true}
		if w.Double(f); string(w.Buf) != ","+want+"\r\n" {
			t.Errorf("Double(%v) wrote %q, want %s", f, w.Buf, want)
		}
	}
}
