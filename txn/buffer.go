package txn

import (
	"bytes"
	"hash/maphash"
	"iter"

	"github.com/google/btree"

	"github.com/txkv/txkv/mvcc"
	"github.com/txkv/txkv/txn/internal/collection"
	"github.com/txkv/txkv/txn/internal/table"
	"github.com/txkv/txkv/txn/internal/waiters"
)

const (
	// scannedWrites is how many writes are searched without a map.
	scannedWrites = 128
	// keptWrites is the longest buffer whose memory is reused.
	keptWrites = 512
	// writeFramingBytes is at least what the log adds to a key and its text.
	writeFramingBytes = 24
)

// content is what a write leaves in a row.
type content struct {
	value   value
	deleted bool
	// transient marks the deletion of a value that the same transaction wrote.
	transient bool
	// made is how much of a long string no earlier content shares, of those that a mark keeps.
	made   int32
	ledger *ledger // only in a ledger's own row
}

func (c *content) loggedBytes(key string) int64 {
	return writeFramingBytes + int64(len(key)) + c.value.TextBytes()
}

// footprint estimates what a write of c to n adds to an empty store.
func (db *DB) footprint(n name, c content) int64 {
	switch k := n.Space.Kind(); {
	case c.deleted || k == table.IDNamespace:
		return 0
	case k.IsID():
		return db.receipts.Footprint(int64(len(n.Key)) + c.value.TextBytes())
	}
	return c.value.Footprint(n.Key)
}

type write struct {
	content
	name  name
	row   *row    // nil if the store had none
	was   content // in the store, where it stands still, since the row is locked
	epoch int     // when its earlier content was last saved
}

// version returns c as a version of no commit.
func (c *content) version() *version {
	if c.deleted {
		return mvcc.Deletion[value]()
	}
	return &version{Value: c.value}
}

// link puts w in its row, in the commit that has begun.
func (w *write) link(store *table.Store) {
	if w.deleted {
		store.Link(w.row, mvcc.Deletion[value]())
	} else {
		store.Put(w.row, w.value)
	}
}

// buffer holds a transaction's writes, one for each row.
type buffer struct {
	totals
	writes []write
	tags   []byte              // a hash of each of the first writes' keys
	places map[name]int        // nil while the writes are few
	order  *btree.BTreeG[name] // nil until a range is read

	notices []func(owed uint64) // from OnCommit

	// undo holds what was overwritten while a mark was set, once for each epoch.
	undo   []undoStep
	marked bool
	epoch  int

	// owner has the parts of collections that an edit may write over, and editStep is the
	// transaction's count of steps at the last edit.
	owner    collection.Owner
	editStep int
}

// totals is the part of a buffer that a mark simply copies.
type totals struct {
	bytes, undoBytes int64
	memberBytes      int64            // growth in the text of collections
	growth           int64            // in the store's memory
	keys             [Databases]int32 // growth in the number of keys
	stages, merged   uint32           // how many writes were made, and how many transactions have joined the first
	cleared          uint16           // a bit for each database whose counters are to go
	setBack          int64            // the milliseconds by which the clock is to go back
	ledgers          bool             // whether a ledger's row is among the writes
	namespaces       bool             // and whether that of a namespace of ids is
}

// WrittenBytes is how much of [MaxTxBytes] the transaction has used.
func (tx backstageTx) WrittenBytes() int64 {
	t, err := tx.enterEvenIfFailed()
	if err != nil {
		return 0
	}
	defer t.mu.Unlock()
	return t.buffer.bytes + max(t.buffer.memberBytes, 0)
}

// hasRoom reports whether that much more keeps within [MaxTxBytes]. Only a commit
// works out how collections have changed, which is by at least their growth.
func (t *totals) hasRoom(bytes, memberBytes int64) bool {
	return t.bytes+t.undoBytes+bytes+max(t.memberBytes+memberBytes, 0) <= MaxTxBytes
}

type undoStep struct {
	place int
	old   content
}

// mark is a point that the buffer can go back to.
type mark struct {
	totals
	writes, undo, notices int
	inPlace               bool // whether edits may write over what was made before it
}

func (b *buffer) empty() bool { return len(b.writes) == 0 && b.cleared == 0 && b.setBack == 0 }

// find returns the place of the write to n, or -1.
func (b *buffer) find(n name) int {
	if b.places != nil {
		if i, ok := b.places[n]; ok {
			return i
		}
		return -1
	}
	if len(b.writes) == 0 {
		return -1
	}
	for i, tag := 0, tagOf(n); ; i++ {
		skipped := bytes.IndexByte(b.tags[i:len(b.writes)], tag)
		if skipped < 0 {
			return -1
		} else if i += skipped; b.writes[i].name == n {
			return i
		}
	}
}

var tagSeed = maphash.MakeSeed()

func tagOf(n name) byte { return byte(maphash.String(tagSeed, n.Key)) }

// names yields the rows that have been written.
func (b *buffer) names(yield func(name) bool) {
	for i := range b.writes {
		if !yield(b.writes[i].name) {
			return
		}
	}
}

// add returns a new write, for the caller to fill in.
func (b *buffer) add(n name) *write {
	b.writes = append(b.writes, write{})
	w := &b.writes[len(b.writes)-1]
	w.name, w.epoch = n, b.epoch
	b.ledgers = b.ledgers || w.name.Space.Kind() == table.Ledgers
	b.namespaces = b.namespaces || w.name.Space.Kind() == table.IDNamespace
	if b.order != nil {
		b.order.ReplaceOrInsert(w.name)
	}
	switch {
	case b.places != nil:
		b.places[w.name] = len(b.writes) - 1
	case len(b.writes) > scannedWrites:
		b.places = make(map[name]int, 2*len(b.writes))
		for i := range b.writes {
			b.places[b.writes[i].name] = i
		}
	default:
		b.tags = append(b.tags[:len(b.writes)-1], tagOf(w.name))
	}
	return w
}

func (b *buffer) overwrite(place int, c content) {
	w := &b.writes[place]
	if b.marked && w.epoch != b.epoch {
		w.epoch = b.epoch
		b.undo = append(b.undo, undoStep{place, w.content})
		b.undoBytes += w.loggedBytes("") + int64(w.made)
	} else if w.made != 0 {
		c.made = int32(min(int64(c.made)+int64(w.made), c.value.Trees().TextBytes()))
	}
	w.content = c
}

func (b *buffer) mark() mark {
	b.owner.Disown()
	return b.newMark(false)
}

// markInPlace is mark, but lets edits go on writing over what earlier ones made. Going back
// to it spoils any collection that has been read since. Only the latest can be gone back to.
func (b *buffer) markInPlace() mark {
	b.owner.Mark()
	return b.newMark(true)
}

func (b *buffer) newMark(inPlace bool) mark {
	b.marked = true
	b.epoch++
	return mark{b.totals, len(b.writes), len(b.undo), len(b.notices), inPlace}
}

// unmark says that no mark will be gone back to.
func (b *buffer) unmark() {
	clear(b.undo)
	b.marked, b.undo, b.undoBytes = false, b.undo[:0], 0
}

func (b *buffer) revert(m mark) {
	if m.inPlace {
		b.owner.Undo()
	}
	for i := len(b.undo) - 1; i >= m.undo; i-- {
		b.writes[b.undo[i].place].content = b.undo[i].old
	}
	for _, w := range b.writes[m.writes:] {
		delete(b.places, w.name)
		if b.order != nil {
			b.order.Delete(w.name)
		}
	}
	clear(b.undo[m.undo:])
	clear(b.writes[m.writes:])
	clear(b.notices[m.notices:])
	b.notices = b.notices[:m.notices]
	b.totals, b.writes, b.undo = m.totals, b.writes[:m.writes], b.undo[:m.undo]
	b.epoch++
}

func (b *buffer) reset() {
	b.owner.Release()
	if b.empty() && !b.marked && b.order == nil && b.notices == nil {
		return
	}
	clear(b.writes)
	clear(b.undo)
	writes, tags, undo := b.writes[:0], b.tags, b.undo[:0]
	*b = buffer{}
	if b.tags = tags; max(cap(writes), cap(undo)) <= keptWrites {
		b.writes, b.undo = writes, undo
	}
}

// within yields the writes to r, in its order.
func (b *buffer) within(s space, r Range) iter.Seq[*write] {
	return func(yield func(*write) bool) {
		if len(b.writes) == 0 {
			return
		}
		if b.order == nil {
			b.order = btree.NewG(8, name.Less)
			for i := range b.writes {
				b.order.ReplaceOrInsert(b.writes[i].name)
			}
		}
		start, end := s.Name(r.Start), s.Name(r.End)
		if r.End == "" {
			end.Space++
		}
		if !r.Reverse {
			b.order.AscendRange(start, end, func(n name) bool { return yield(&b.writes[b.find(n)]) })
			return
		}
		b.order.DescendLessOrEqual(end, func(n name) bool {
			return n == end || !n.Less(start) && yield(&b.writes[b.find(n)])
		})
	}
}

// first returns the first write to r, in its order, or nil.
func (b *buffer) first(s space, r Range) *write {
	for w := range b.within(s, r) {
		return w
	}
	return nil
}

// changes yields the writes, for those who wait.
func (b *buffer) changes(yield func(waiters.Change) bool) {
	for i := range b.writes {
		if w := &b.writes[i]; !yield(waiters.Change{Name: w.name, Version: w.version(), Transient: w.transient}) {
			return
		}
	}
}
