package resp

import (
	"cmp"
	"iter"
	"math"
	"slices"
	"strconv"

	"github.com/tidwall/redcon"
)

// maxNumberBytes holds any header, int64 or double as text.
const maxNumberBytes = 32

// A Writer appends replies to Buf, and allocates only to grow it. Types that
// RESP2 lacks fall back to what Redis sends in their place.
type Writer struct {
	Buf   []byte
	RESP3 bool
	// Limit, if not zero, is the length past which Buf is [Writer.Full]. Only the
	// element that crosses it is kept. With a limit, read Buf only through
	// [Writer.Since] or after [Writer.Complete].
	Limit int

	postponed      []postponedText // in order
	postponedBytes int
}

// Full reports whether Buf has passed Limit. All that is appended from then on
// is dropped, so the reply under way must be truncated, not sent.
func (w *Writer) Full() bool { return w.Room() < 0 }

// Room returns how many more bytes fit, so that a reply known to be longer can
// be refused before it is built.
func (w *Writer) Room() int { return cmp.Or(w.Limit, math.MaxInt) - len(w.Buf) - w.postponedBytes }

// Len returns the offset at which the next reply will start.
func (w *Writer) Len() int { return len(w.Buf) }

// Truncate drops everything written since Len returned n.
func (w *Writer) Truncate(n int) {
	if w.Buf = w.Buf[:n]; w.postponed != nil {
		w.dropPostponed(w.postponedAfter(n))
	}
}

// OK appends the status OK.
func (w *Writer) OK() {
	if !w.Full() {
		w.Buf = redcon.AppendOK(w.Buf)
	}
}

// Simple appends a status. CR and LF become spaces.
func (w *Writer) Simple(text string) { w.line('+', text) }

// Error appends an error, whose text starts with its code. CR and LF become spaces.
func (w *Writer) Error(text string) { w.line('-', text) }

// Int appends an integer.
func (w *Writer) Int(n int64) {
	if !w.Full() {
		w.Buf = redcon.AppendInt(w.Buf, n)
	}
}

// Bool appends the integer 1 or 0, which Redis's commands use in both protocols.
func (w *Writer) Bool(b bool) {
	if b {
		w.Int(1)
	} else {
		w.Int(0)
	}
}

// Bulk appends a bulk string. A nil slice is the empty string, not a null.
func (w *Writer) Bulk(b []byte) {
	if !w.Full() {
		w.Buf = redcon.AppendBulk(w.Buf, b)
	}
}

// BulkString appends a bulk string.
func (w *Writer) BulkString(s string) {
	switch {
	case w.Full():
	case w.shouldPostpone(len(s)):
		w.postpone(postponedText{length: len(s), text: s})
	default:
		w.Buf = redcon.AppendBulkString(w.Buf, s)
	}
}

// BulkPieces appends a bulk string of that length, which the pieces make up. It may
// read them as late as [Writer.Complete].
func (w *Writer) BulkPieces(length int, pieces iter.Seq[string]) {
	if w.Full() {
		return
	}
	if w.shouldPostpone(length) {
		w.postpone(postponedText{length: length, pieces: pieces})
		return
	}
	w.Buf = slices.Grow(w.Buf, length+2*maxNumberBytes)
	w.Buf = append(strconv.AppendInt(append(w.Buf, '$'), int64(length), 10), "\r\n"...)
	for piece := range pieces {
		w.Buf = append(w.Buf, piece...)
	}
	w.Buf = append(w.Buf, "\r\n"...)
}

// BulkInt appends n in decimal as a bulk string.
func (w *Writer) BulkInt(n int64) {
	var scratch [maxNumberBytes]byte
	w.Bulk(strconv.AppendInt(scratch[:0], n, 10))
}

// TextField appends a map's key, and its value as a bulk string.
func (w *Writer) TextField(name, text string) {
	w.BulkString(name)
	w.BulkString(text)
}

// IntField appends a map's key, and its value as an integer.
func (w *Writer) IntField(name string, n int64) {
	w.BulkString(name)
	w.Int(n)
}

// Null appends the reply for a missing string.
func (w *Writer) Null() {
	if w.Full() {
		return
	}
	if w.RESP3 {
		w.Buf = append(w.Buf, "_\r\n"...)
	} else {
		w.Buf = redcon.AppendNull(w.Buf)
	}
}

// NullArray appends the reply for a missing array.
func (w *Writer) NullArray() {
	if w.RESP3 {
		w.Null()
	} else {
		w.Array(-1)
	}
}

// Double appends f as C's %.17g prints it; in RESP2, as a bulk string.
func (w *Writer) Double(f float64) {
	if w.Full() {
		return
	}
	var scratch [maxNumberBytes]byte
	text := appendDouble(scratch[:0], f)
	if w.RESP3 {
		w.Buf = append(append(append(w.Buf, ','), text...), crlf...)
	} else {
		w.Bulk(text)
	}
}

// BulkDouble appends f as [Writer.Double] does in RESP2, in either protocol.
func (w *Writer) BulkDouble(f float64) {
	var scratch [maxNumberBytes]byte
	w.Bulk(appendDouble(scratch[:0], f))
}

// Verbatim appends plain text meant to be shown as it is; in RESP2, a bulk string.
func (w *Writer) Verbatim(text string) {
	if w.Full() {
		return
	}
	if !w.RESP3 {
		w.BulkString(text)
		return
	}
	const format = "txt:"
	w.Buf = appendHeader(w.Buf, '=', len(format)+len(text))
	w.Buf = append(append(append(w.Buf, format...), text...), crlf...)
}

// Array starts an array of n elements.
func (w *Writer) Array(n int) {
	if !w.Full() {
		w.Buf = redcon.AppendArray(w.Buf, n)
	}
}

// Map starts a map of n pairs.
func (w *Writer) Map(n int) {
	if !w.Full() {
		w.Buf = w.appendAggregate(w.Buf, '%', n)
	}
}

// Set starts a set of n members.
func (w *Writer) Set(n int) {
	if !w.Full() {
		w.Buf = w.appendAggregate(w.Buf, '~', n)
	}
}

// Push starts an out-of-band message of n elements.
func (w *Writer) Push(n int) {
	if !w.Full() {
		w.Buf = w.appendAggregate(w.Buf, '>', n)
	}
}

// InsertArray makes an array of the n elements written since Len returned at.
// It moves them, so offsets taken after that one are no longer valid.
func (w *Writer) InsertArray(at, n int) { w.insert(at, '*', n) }

// InsertMap is InsertArray for a map of n pairs.
func (w *Writer) InsertMap(at, n int) { w.insert(at, '%', n) }

// InsertSet is InsertArray for a set of n members.
func (w *Writer) InsertSet(at, n int) { w.insert(at, '~', n) }

func (w *Writer) insert(at int, marker byte, n int) {
	if w.Full() {
		return
	}
	var scratch [maxNumberBytes]byte
	header := w.appendAggregate(scratch[:0], marker, n)
	w.Buf = slices.Insert(w.Buf, at, header...)
	for i := w.postponedAfter(at); i < len(w.postponed); i++ {
		w.postponed[i].at += len(header)
	}
}

func (w *Writer) appendAggregate(buf []byte, marker byte, n int) []byte {
	switch {
	case w.RESP3:
		return appendHeader(buf, marker, n)
	case marker == '%':
		return redcon.AppendArray(buf, 2*n)
	}
	return redcon.AppendArray(buf, n)
}

// line replaces line breaks in the buffer, where redcon would copy the text.
func (w *Writer) line(marker byte, text string) {
	if w.Full() {
		return
	}
	start := len(w.Buf) + 1
	w.Buf = append(append(append(w.Buf, marker), text...), crlf...)
	written := w.Buf[start : start+len(text)]
	for i, c := range written {
		if c == '\r' || c == '\n' {
			written[i] = ' '
		}
	}
}

func appendHeader(buf []byte, marker byte, n int) []byte {
	return append(strconv.AppendInt(append(buf, marker), int64(n), 10), crlf...)
}

func appendDouble(buf []byte, f float64) []byte {
	switch {
	case math.IsInf(f, 1):
		return append(buf, "inf"...)
	case math.IsInf(f, -1):
		return append(buf, "-inf"...)
	case math.IsNaN(f) && math.Signbit(f):
		return append(buf, "-nan"...)
	case math.IsNaN(f):
		return append(buf, "nan"...)
	}
	return strconv.AppendFloat(buf, f, 'g', 17, 64)
}
