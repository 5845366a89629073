package receipts

import (
	"encoding/binary"
	"unsafe"

	"github.com/txkv/txkv/txn/internal/table"
)

// Namespace is the set of ids that one database has. A database starts with the one
// of its own number. Clearing it gives it a new one, and a swap exchanges two, so
// neither touches a receipt.
type Namespace uint64

// Key identifies an id. Its text may point into a caller's buffer.
type Key struct {
	Namespace Namespace
	Once      bool // whether the id is a transaction's, not a transfer's
	ID        string
}

// Receipt is what is remembered of an id.
type Receipt struct {
	Key
	Text string
	// Deadline is the last Unix millisecond of its life, on a clock that is never set back.
	Deadline int64
	// Seq is its commit, or zero if that was before the store was opened.
	Seq uint64
}

// The spaces of what this package stores. Numbers are uvarints, and a key's group is its
// namespace, doubled, plus one for Once.
const (
	// LogSpace is for a receipt in a log record. Its key is the group and the id, and
	// its value the deadline and the text.
	LogSpace = table.Space(table.Receipts)
	// PageSpace is for the row of a page. Its key is the page's number, in four big-endian
	// bytes. Its value is receipts, each of which is a sequence, a group, a deadline, and
	// then the id and the text, each after its length.
	PageSpace = table.Space(table.ReceiptPages)
)

func (k Key) group() uint64 {
	if k.Once {
		return uint64(k.Namespace)<<1 | 1
	}
	return uint64(k.Namespace) << 1
}

// AppendKey appends the key as the log has it.
func (k Key) AppendKey(b []byte) []byte { return append(binary.AppendUvarint(b, k.group()), k.ID...) }

// AppendValue appends the rest of the receipt as the log has it.
func (r Receipt) AppendValue(b []byte) []byte {
	return append(binary.AppendUvarint(b, uint64(r.Deadline)), r.Text...)
}

// Decode reports whether a logged effect is a receipt. The result shares its memory.
func Decode(key, value []byte) (r Receipt, ok bool) {
	k, v := reader{rest: key}, reader{rest: value}
	r.setGroup(k.number())
	r.Deadline = int64(v.number())
	r.ID, r.Text = asString(k.rest), asString(v.rest)
	return r, !k.bad && !v.bad && r.Deadline > 0
}

func (k *Key) setGroup(group uint64) { k.Namespace, k.Once = Namespace(group>>1), group&1 != 0 }

// maxFramingBytes is the most that a page adds to an id and its text.
const maxFramingBytes = 5 * binary.MaxVarintLen64

func (r Receipt) appendTo(page []byte) []byte {
	page = binary.AppendUvarint(page, r.Seq)
	page = binary.AppendUvarint(page, r.group())
	page = binary.AppendUvarint(page, uint64(r.Deadline))
	page = append(binary.AppendUvarint(page, uint64(len(r.ID))), r.ID...)
	return append(binary.AppendUvarint(page, uint64(len(r.Text))), r.Text...)
}

// reader takes encoded fields from the front of rest.
type reader struct {
	rest []byte
	bad  bool
}

// next reads a page's next receipt, which shares its memory, unless the page has ended or is malformed.
func (p *reader) next(r *Receipt) bool {
	if len(p.rest) == 0 {
		return false
	}
	r.Seq = p.number()
	r.setGroup(p.number())
	r.Deadline = int64(p.number())
	r.ID = p.text()
	r.Text = p.text()
	p.bad = p.bad || r.Deadline <= 0
	return !p.bad
}

func (p *reader) number() uint64 {
	n, size := binary.Uvarint(p.rest)
	if size <= 0 {
		p.rest, p.bad = nil, true
		return 0
	}
	p.rest = p.rest[size:]
	return n
}

func (p *reader) text() (text string) {
	size := p.number()
	if size > uint64(len(p.rest)) {
		p.rest, p.bad = nil, true
		return ""
	}
	text, p.rest = asString(p.rest[:size]), p.rest[size:]
	return text
}

func asString(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }

// IsPage reports whether a row is a page that is not empty.
func IsPage(key, value []byte) bool {
	p := reader{rest: value}
	var r Receipt
	for more := true; more; {
		more = p.next(&r)
	}
	return len(key) == pageKeyBytes && len(value) > 0 && !p.bad
}

// PageNumber is the number of a page's slice in its high bits, and its place there in the rest.
type PageNumber uint32

const (
	pageKeyBytes = 4
	placeBits    = 12
	slicePages   = 1 << placeBits
	sliceNumbers = 1 << (32 - placeBits)
)

func pageNumber(slice uint32, place int) PageNumber {
	return PageNumber(slice<<placeBits) | PageNumber(place)
}

func (n PageNumber) slice() uint32 { return uint32(n >> placeBits) }
func (n PageNumber) place() int    { return int(n % slicePages) }

// Key returns the key of the page's row.
func (n PageNumber) Key() string { return string(binary.BigEndian.AppendUint32(nil, uint32(n))) }
