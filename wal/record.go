package wal

import (
	"encoding/binary"
	"slices"
	"unsafe"
)

const (
	// maxRecordBytes leaves room for framing around a transaction of 1 GiB.
	maxRecordBytes = 3 << 29
	// keptRecordBytes is the largest buffer that Reset holds on to.
	keptRecordBytes = 256 << 10
	// effectFramingBytes is the most that an effect adds to its key and value.
	effectFramingBytes = 1 + 2*binary.MaxVarintLen32
)

// LongValueBytes is the length beyond which a value is worth sharing with the log,
// through [Effect.Tail] and [State.Restore], instead of being copied.
const LongValueBytes = maxEntryBytes

// Effect is what a commit left in one row. A row's name is a space and a key.
// The key may be empty, and so may the value.
type Effect struct {
	Space   byte
	Key     string
	Value   []byte // ignored if Deleted
	Deleted bool
	// Tail is the rest of the value, after Value. The log does not copy a long one.
	Tail []string
}

// Len returns the length of the whole value.
func (e Effect) Len() int {
	if e.Deleted {
		return 0
	}
	n := len(e.Value)
	for _, text := range e.Tail {
		n += len(text)
	}
	return n
}

func (e Effect) appendTail(b []byte) []byte {
	for _, text := range e.Tail {
		b = append(b, text...)
	}
	return b
}

// shareTail returns b followed by the tail's own memory, which must only be read.
func (e Effect) shareTail(b []byte) part {
	p := part{b}
	for _, text := range e.Tail {
		p = append(p, unsafe.Slice(unsafe.StringData(text), len(text)))
	}
	return p
}

// Record is one commit's effects, encoded. The zero value is empty.
//
// Each effect is its space, its key's length as a uvarint, its key, and then
// either a zero for a deletion or the value's length plus one and the value.
type Record struct {
	// A long record is in several parts, each of whole effects, so that it grows
	// without being copied. These are the parts before buf, and never change.
	parts     []part
	partBytes int64

	buf  []byte
	sets bool // whether any effect is not a deletion
}

func (r *Record) isLong() bool { return r.parts != nil || len(r.buf) > maxEntryBytes }

func (r *Record) size() int64 { return r.partBytes + int64(len(r.buf)) }

// allParts returns the parts of a long record, in a slice of the caller's own.
func (r *Record) allParts() []part { return append(slices.Clone(r.parts), part{r.buf}) }

func (r *Record) endPart(p part) {
	r.parts, r.partBytes, r.buf = append(r.parts, p), r.partBytes+int64(p.size()), nil
}

// Add copies e to the end of the record.
func (r *Record) Add(e Effect) {
	length := e.Len()
	shared := length > LongValueBytes && len(e.Tail) > 0
	if size := effectFramingBytes + len(e.Key) + length; len(r.buf)+size > maxEntryBytes {
		if len(r.buf) > 0 {
			r.endPart(part{r.buf})
		}
		if !shared {
			r.buf = make([]byte, 0, max(size, maxEntryBytes))
		}
	}
	b := append(r.buf, e.Space) //nolint:gocritic // b is stored back below
	b = binary.AppendUvarint(b, uint64(len(e.Key)))
	b = append(b, e.Key...)
	if e.Deleted {
		b = append(b, 0)
		r.buf = b
		return
	}
	r.sets = true
	if b = append(binary.AppendUvarint(b, uint64(length)+1), e.Value...); shared {
		r.endPart(e.shareTail(b))
	} else {
		r.buf = e.appendTail(b)
	}
}

// Reset empties the record. It keeps the buffer unless that is very large, or the
// log may be sharing it.
func (r *Record) Reset() {
	if r.isLong() || cap(r.buf) > keptRecordBytes {
		r.buf = nil
	}
	*r = Record{buf: r.buf[:0]}
}

// restoreFunc has the shape of [State.Restore].
type restoreFunc func(space byte, key, value []byte, deleted bool) error

// decodeRecord passes each effect of an encoded record to restore.
func decodeRecord(b []byte, restore restoreFunc) error {
	for len(b) > 0 {
		space := b[0]
		key, rest, ok := cutSized(b[1:])
		if !ok {
			return damaged("a logged key is cut short")
		}
		tag, n := binary.Uvarint(rest)
		if n <= 0 || tag > uint64(len(rest)-n)+1 {
			return damaged("a logged value is cut short")
		}
		b = rest[n:]
		var value []byte
		if tag > 0 {
			value, b = b[:tag-1:tag-1], b[tag-1:]
		}
		if err := restore(space, key, value, tag == 0); err != nil {
			return err
		}
	}
	return nil
}

// appendSized appends field to b, after its length.
func appendSized(b, field []byte) []byte {
	return append(binary.AppendUvarint(b, uint64(len(field))), field...)
}

// cutSized undoes appendSized for the first field of b.
func cutSized(b []byte) (field, rest []byte, ok bool) {
	size, n := binary.Uvarint(b)
	if n <= 0 || size > uint64(len(b)-n) {
		return nil, nil, false
	}
	b = b[n:]
	return b[:size:size], b[size:], true
}
