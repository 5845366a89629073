package txn

import (
	"encoding/binary"
	"fmt"
	"iter"
	"math"
	"math/bits"
	"slices"

	"github.com/txkv/txkv/internal/tree"
	"github.com/txkv/txkv/wal"
)

// On disk a collection is its key's row, which holds its kind and id, and a row
// for each member. That is named by the id and the member's serial, as big-endian
// words, so a collection moves to another key or database without its members.
//
// A member's value is its score, with the bytes reversed, as a uvarint; the length
// of its name, as another; its name; and its value.
const (
	memberSpace    = space(kindMember)
	memberKeyBytes = 16
	// beyondCounting is an id or a count of arrivals that no store reaches. Going
	// on from one could wrap around, and give two members one row.
	beyondCounting = 1 << 62
)

// memberRow is what a commit or a checkpoint leaves in a member's row.
type memberRow struct {
	id     int64
	serial uint64
	member *member // nil if it is deleted
}

// effect encodes r in scratch, which it returns for reuse.
func (r memberRow) effect(scratch []byte) (wal.Effect, []byte) {
	var key [memberKeyBytes]byte
	binary.BigEndian.PutUint64(key[:], uint64(r.id))
	binary.BigEndian.PutUint64(key[8:], r.serial)
	if scratch = scratch[:0]; r.member != nil {
		scratch = binary.AppendUvarint(scratch, bits.ReverseBytes64(math.Float64bits(r.member.score)))
		scratch = binary.AppendUvarint(scratch, uint64(len(r.member.name)))
		scratch = append(append(scratch, r.member.name...), r.member.value...)
	}
	return wal.Effect{Space: byte(memberSpace), Key: string(key[:]), Value: scratch, Deleted: r.member == nil}, scratch
}

func decodeMemberRow(key, stored []byte, deleted bool) (r memberRow, ok bool) {
	if len(key) != memberKeyBytes {
		return r, false
	}
	r.id, r.serial = int64(binary.BigEndian.Uint64(key)), binary.BigEndian.Uint64(key[8:])
	if uint64(r.id) >= beyondCounting {
		return r, false
	}
	if deleted {
		return r, true
	}
	score, n := binary.Uvarint(stored)
	if n <= 0 {
		return r, false
	}
	nameBytes, m := binary.Uvarint(stored[n:])
	if m <= 0 || nameBytes > uint64(len(stored)-n-m) {
		return r, false
	}
	text := string(stored[n+m:])
	r.member = &member{text[:nameBytes], text[nameBytes:], math.Float64frombits(bits.ReverseBytes64(score)), r.serial}
	return r, !math.IsNaN(r.member.score)
}

// changedMembers visits the rows that turn old into next, either of which may be
// nil. Deletions come first, since two collections that were built apart may give
// one serial to different members.
func changedMembers(id int64, old, next *collection, visit func(memberRow) bool) bool {
	var few [4]*member
	added := few[:0]
	var gone *member // held back, in case the next change writes the same row
	flush := func() bool { return gone == nil || visit(memberRow{id, gone.serial, nil}) }
	note := func(it item, isNew bool) bool {
		if !isNew {
			more := flush()
			gone = it.member
			return more
		}
		if added = append(added, it.member); gone != nil && gone.serial == it.serial {
			gone = nil
		}
		return true
	}
	return tree.DiffTries(old.items(), next.items(), note) &&
		tree.DiffDeques(old.list(), next.list(), item.Compare, note) &&
		flush() && !slices.ContainsFunc(added, func(m *member) bool { return !visit(memberRow{id, m.serial, m}) })
}

// logCollection adds to the record what a write changes in the collection that it
// leaves. A collection that is dropped needs only its key's row logged: a
// checkpoint deletes its members, and recovery ignores them until then.
func (t *transaction) logCollection(w *write, moved *map[int64]*collection) error {
	id, next := w.value.n, w.value.collection()
	was := valueOf(w.row.Newest())
	old := was.collection()
	stayed := old != nil && was.n == id
	if !stayed || was.lease() != w.value.lease() {
		t.logEffect(w.name, w.content)
	}
	if !stayed {
		if *moved == nil {
			*moved = t.overwrittenCollections()
		}
		old = (*moved)[id]
	}
	fits := changedMembers(id, old, next, func(r memberRow) bool {
		var e wal.Effect
		e, t.scratch = r.effect(t.scratch)
		t.record.Add(e)
		t.buffer.bytes += int64(writeFramingBytes + len(e.Value))
		return t.buffer.bytes <= MaxTxBytes
	})
	if !fits {
		return errorf(ErrTooBig, "the changes to %s would take the transaction's writes past %d bytes", quote(w.name.key), MaxTxBytes)
	}
	return nil
}

func (t *transaction) overwrittenCollections() map[int64]*collection {
	byID := make(map[int64]*collection)
	for i := range t.buffer.writes {
		if v := valueOf(t.buffer.writes[i].row.Newest()); v.collection() != nil {
			byID[v.n] = v.collection()
		}
	}
	return byID
}

// storedCollections knows what the last checkpoint left of each collection, so
// that the next can write the difference. It belongs to the log.
type storedCollections struct {
	byRow map[*row]value
	// replayed is the difference between that and the disk, after recovery.
	replayed []memberRow
}

// changes yields the members that differ in rows that have changed.
func (s *storedCollections) changes(rows []changedRow) iter.Seq[memberRow] {
	return func(yield func(memberRow) bool) {
		type versions struct{ old, next *collection }
		byID := make(map[int64]versions)
		for _, r := range rows {
			if v, ok := s.byRow[r.row]; ok {
				byID[v.n] = versions{v.collection(), byID[v.n].next}
				delete(s.byRow, r.row)
			}
			if v := r.value; v.collection() != nil {
				byID[v.n] = versions{byID[v.n].old, v.collection()}
				s.byRow[r.row] = v
			}
		}
		replayed := s.replayed
		s.replayed = nil
		for _, r := range replayed {
			if !yield(r) {
				return
			}
		}
		for id, c := range byID {
			if !changedMembers(id, c.old, c.next, yield) {
				return
			}
		}
	}
}

// loadedMembers gathers members' rows during recovery, by collection.
type loadedMembers map[int64]*loadedCollection

type loadedCollection struct {
	stored   []*member
	replayed map[uint64]*member // by serial; nil for a deletion
}

func (l loadedMembers) add(r memberRow, replaying bool) {
	c := l[r.id]
	if c == nil {
		c = new(loadedCollection)
		l[r.id] = c
	}
	if !replaying {
		c.stored = append(c.stored, r.member)
		return
	}
	if c.replayed == nil {
		c.replayed = make(map[uint64]*member)
	}
	c.replayed[r.serial] = r.member
}

// adopt fills in the collection of a key's row that has just been loaded.
func (s *storedCollections) adopt(r *row, loaded loadedMembers) error {
	v := r.Newest().Value
	id, found := v.n, loaded[v.n]
	delete(loaded, id)
	if found == nil {
		found = new(loadedCollection)
	}
	members := slices.DeleteFunc(found.stored, func(m *member) bool {
		next, changed := found.replayed[m.serial]
		if changed && next == nil {
			s.replayed = append(s.replayed, memberRow{id, m.serial, nil})
		}
		return changed
	})
	for serial, m := range found.replayed {
		if m != nil {
			members = append(members, m)
			s.replayed = append(s.replayed, memberRow{id, serial, m})
		}
	}
	if !v.collection().fill(members) {
		return fmt.Errorf("%w: the members of %s are missing, repeated or misnumbered", wal.ErrDamaged, quote(r.Key()))
	}
	s.byRow[r] = v
	return nil
}

// discard has the next checkpoint delete the members that no key has adopted.
func (s *storedCollections) discard(loaded loadedMembers) {
	for id, c := range loaded {
		for _, m := range c.stored {
			s.replayed = append(s.replayed, memberRow{id, m.serial, nil})
		}
	}
}

// fill builds the trees, and reports whether the members make a collection.
func (c *collection) fill(members []*member) bool {
	items := make([]item, len(members))
	sortBy := func(key func(*member) uint64) []item {
		for i, m := range members {
			items[i] = item{key(m), m}
		}
		slices.SortFunc(items, item.Compare)
		return items
	}
	if c.kind == KindSortedSet {
		c.byScore = tree.Of(sortBy(func(m *member) uint64 { return scoreKey(m.score) }))
	}
	if c.kind == KindList {
		c.elements = tree.DequeOf(tree.Of(sortBy(func(m *member) uint64 { return m.serial })))
	} else {
		c.members = tree.TrieOf(sortBy(func(m *member) uint64 { return hashName(m.name) }))
	}
	for i, it := range items {
		if i > 0 && items[i-1].Compare(it) == 0 {
			return false
		}
		c.textBytes += it.textBytes()
		c.lastSerial = max(c.lastSerial, it.serial)
	}
	return len(items) > 0 && (c.kind == KindList || c.lastSerial < beyondCounting)
}
