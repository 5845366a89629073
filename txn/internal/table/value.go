package table

import (
	"strconv"
	"sync/atomic"
	"unsafe"

	"github.com/txkv/txkv/internal/number"
	"github.com/txkv/txkv/mvcc"
	"github.com/txkv/txkv/txn/internal/collection"
)

type (
	// Store holds every row.
	Store = mvcc.Store[Value]
	// Row is the history of one name.
	Row = mvcc.Row[Value]
	// Version is what one commit left in a row.
	Version = mvcc.Version[Value]
)

// Value is the contents of a row, in two words. The collector's work follows the
// number of objects, so the commonest values need none but their own bytes:
//
//	                              word                           pointer
//	an integer with no deadline   the integer                    nil
//	a string, a packed collection its deadline, length and form  its bytes
//	anything else                 zero                           a box
type Value struct {
	word    uint64
	pointer unsafe.Pointer
}

// The fields of a word, from its low end. A deadline has the rest, which lasts until the year 6400.
const (
	isText, isPacked = 1, 2
	formBits         = 2
	lengthBits       = 15
	deadlineShift    = formBits + lengthBits
)

// box is a value taken apart. It never changes once it is in one.
type box struct {
	text     string
	packed   bool  // whether the text is a collection
	deadline int64 // the last Unix millisecond of life, or NoDeadline
	number   int64 // the value logged for a counter, or the id of trees, which no other key has
	cell     *atomic.Int64
	trees    *collection.Trees
}

// NoDeadline is the deadline of a value that does not expire. Any other is positive.
const NoDeadline int64 = 0

// noBytes gives the empty string an address.
var noBytes byte

func (b box) value() Value {
	if b.trees != nil || b.cell != nil || b.number != 0 || len(b.text) >= 1<<lengthBits || uint64(b.deadline) >= 1<<(64-deadlineShift) {
		return Value{pointer: unsafe.Pointer(new(b))}
	}
	v := Value{uint64(b.deadline)<<deadlineShift | uint64(len(b.text))<<formBits | isText, unsafe.Pointer(&noBytes)}
	if b.packed {
		v.word ^= isText | isPacked
	}
	if b.text != "" {
		v.pointer = unsafe.Pointer(unsafe.StringData(b.text))
	}
	return v
}

// boxed returns nil unless v is in a box.
func (v Value) boxed() *box {
	if v.word != 0 {
		return nil
	}
	return (*box)(v.pointer)
}

// bytes returns the text or the packed collection that v has, if any.
func (v Value) bytes() (text string, packed bool) {
	if b := v.boxed(); b != nil {
		return b.text, b.packed
	} else if v.pointer == nil {
		return "", false
	}
	return unsafe.String((*byte)(v.pointer), v.word>>formBits&(1<<lengthBits-1)), v.word&isPacked != 0
}

func (v Value) open() box {
	if b := v.boxed(); b != nil {
		return *b
	} else if v.IsPlain() {
		return box{text: v.Text()}
	}
	text, packed := v.bytes()
	return box{text: text, packed: packed, deadline: v.Deadline()}
}

// Int returns an integer with no deadline.
func Int(n int64) Value { return Value{word: uint64(n)} }

// Text returns a string as it is.
func Text(text string, deadline int64) Value { return box{text: text, deadline: deadline}.value() }

// Parse returns a copy of b, as an integer if it is one.
func Parse(b []byte, deadline int64) Value {
	if n, ok := number.ParseInt(b); ok && deadline == NoDeadline {
		return Int(n)
	}
	return Text(string(b), deadline)
}

// Packed returns a collection in the form of a string.
func Packed(text string, deadline int64) Value {
	return box{text: text, packed: true, deadline: deadline}.value()
}

// InTrees returns t under an id, which names its members' rows on disk.
func InTrees(id int64, t *collection.Trees, deadline int64) Value {
	return box{number: id, trees: t, deadline: deadline}.value()
}

// Counter returns a counter at n, with a new cell.
func Counter(n int64) Value {
	cell := new(atomic.Int64)
	cell.Store(n)
	return box{number: n, cell: cell}.value()
}

// Of returns a version's value, which is the zero one if the row is absent.
func Of(v *Version) Value {
	if v.Deleted() {
		return Value{}
	}
	return v.Value
}

// WithDeadline returns v with another deadline, which may be [NoDeadline].
func (v Value) WithDeadline(deadline int64) Value {
	if deadline == v.Deadline() {
		return v
	}
	if n, ok := v.Int(); ok && deadline == NoDeadline {
		return Int(n)
	}
	b := v.open()
	b.deadline = deadline
	return b.value()
}

// WithNumber returns a counter with another logged value, or trees under another id.
func (v Value) WithNumber(n int64) Value {
	b := v.open()
	b.number = n
	return b.value()
}

// Number returns a plain integer, or the value logged for a counter.
func (v Value) Number() int64 {
	if b := v.boxed(); b != nil {
		return b.number
	} else if v.IsPlain() {
		return int64(v.word)
	}
	return 0
}

// ID returns the id of a value that is in trees.
func (v Value) ID() int64 { return v.Number() }

// IsPlain reports whether v is an integer with no deadline.
func (v Value) IsPlain() bool { return v.pointer == nil }

// Cell returns a counter's value as it changes, and nil for any other value.
func (v Value) Cell() *atomic.Int64 {
	if b := v.boxed(); b != nil {
		return b.cell
	}
	return nil
}

// Trees returns nil unless v is a large collection or a long string, whose members
// have rows of their own on disk.
func (v Value) Trees() *collection.Trees {
	if b := v.boxed(); b != nil {
		return b.trees
	}
	return nil
}

// Packed returns v if it is a collection in the form of a string.
func (v Value) Packed() (text string, ok bool) { return v.bytes() }

// Collection returns v, which must not be a string, or an empty one for the zero Value.
func (v Value) Collection() collection.Collection {
	if text, packed := v.bytes(); packed {
		return collection.Packed(text)
	}
	return collection.InTrees(v.Trees())
}

// Kind returns the type of a key's value.
func (v Value) Kind() collection.Kind {
	if c := v.Collection(); c != (collection.Collection{}) {
		return c.Kind()
	}
	return collection.String
}

// Int returns the integer that v spells, if it does.
func (v Value) Int() (int64, bool) {
	if v.IsPlain() {
		return int64(v.word), true
	}
	text, _ := v.bytes() // A packed collection starts with no digit.
	return number.ParseInt(text)
}

// Text returns v as a string, which is empty for a collection.
func (v Value) Text() string {
	if v.IsPlain() {
		return strconv.FormatInt(int64(v.word), 10)
	}
	if t := v.Trees(); t != nil && t.Kind() == collection.String {
		return t.Text()
	}
	if text, packed := v.bytes(); !packed {
		return text
	}
	return ""
}

// Deadline returns the last Unix millisecond of v's life, or [NoDeadline].
func (v Value) Deadline() int64 {
	if b := v.boxed(); b != nil {
		return b.deadline
	} else if v.IsPlain() {
		return NoDeadline
	}
	return int64(v.word >> deadlineShift)
}

// TextBytes returns the length of the bytes that v's own row stores.
func (v Value) TextBytes() int64 {
	text, _ := v.bytes()
	return int64(len(text))
}
