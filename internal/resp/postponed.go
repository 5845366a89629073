package resp

import (
	"iter"
	"slices"
	"sort"
)

// A short command can ask for one string many times over. So once a reply with a
// limit is long, a Writer only notes where each string belongs. A reply that passes
// the limit is then refused without having been built, and one that does not is
// built in a buffer of the right size.
const (
	// eagerBytes is how long Buf may grow before strings are postponed.
	eagerBytes = 512 << 10
	// minPostponedBytes is the shortest string that takes more memory than its note.
	minPostponedBytes = 64
)

// postponedText belongs before Buf[at]. That is never the start or the end of an
// element, so each offset that Len has returned is clearly before it or after it.
type postponedText struct {
	at, length int
	text       string
	pieces     iter.Seq[string] // in place of text, if not nil
}

func (w *Writer) shouldPostpone(length int) bool {
	return len(w.Buf)+length > eagerBytes && length >= minPostponedBytes && w.Limit != 0
}

// postpone appends a bulk string, less its text.
func (w *Writer) postpone(p postponedText) {
	w.Buf = appendHeader(w.Buf, '$', p.length)
	p.at = len(w.Buf)
	w.Buf = append(w.Buf, crlf...)
	w.postponed = append(w.postponed, p)
	w.postponedBytes += p.length
}

func (p postponedText) copyTo(b []byte) {
	if p.pieces == nil {
		copy(b, p.text)
		return
	}
	for piece := range p.pieces {
		b = b[copy(b, piece):]
	}
}

// postponedAfter returns the index of the first text that belongs after an offset.
func (w *Writer) postponedAfter(offset int) int {
	return sort.Search(len(w.postponed), func(i int) bool { return w.postponed[i].at > offset })
}

func (w *Writer) dropPostponed(from int) {
	for _, p := range w.postponed[from:] {
		w.postponedBytes -= p.length
	}
	clear(w.postponed[from:])
	if w.postponed = w.postponed[:from]; from == 0 {
		w.postponed = nil
	}
}

// IsComplete reports whether [Writer.Complete] would change nothing.
func (w *Writer) IsComplete() bool { return w.postponed == nil }

// Complete puts every string into Buf. Offsets taken since Limit was set are no
// longer valid.
func (w *Writer) Complete() {
	if w.postponed != nil {
		w.Since(0)
	}
}

// Since returns all that has been written since Len returned n. Offsets taken after
// that one are no longer valid.
func (w *Writer) Since(n int) []byte {
	first, missing := w.postponedAfter(n), 0
	for _, p := range w.postponed[first:] {
		missing += p.length
	}
	end := len(w.Buf)
	w.Buf = slices.Grow(w.Buf, missing)[:end+missing]
	for _, p := range slices.Backward(w.postponed[first:]) {
		copy(w.Buf[p.at+missing:], w.Buf[p.at:end])
		missing, end = missing-p.length, p.at
		p.copyTo(w.Buf[p.at+missing:])
	}
	w.dropPostponed(first)
	return w.Buf[n:]
}
