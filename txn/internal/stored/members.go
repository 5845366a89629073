package stored

import (
	"encoding/binary"
	"fmt"
	"iter"
	"math"
	"math/bits"
	"slices"
	"strings"
	"unsafe"

	"github.com/txkv/txkv/txn/internal/collection"
	"github.com/txkv/txkv/txn/internal/message"
	"github.com/txkv/txkv/txn/internal/table"
	"github.com/txkv/txkv/wal"
)

// On disk a collection in trees is its key's row, which holds its kind and id, and a row
// for each member. That is named by the id and the member's serial, as big-endian
// words, so a collection moves to another key or database without its members.
//
// A member's value is its score, with the bytes reversed, as a uvarint; the length
// of its name, as another; its name; and its value.
const (
	MemberSpace    = table.Space(table.Members)
	memberKeyBytes = 16
)

// MemberRow is what a commit or a checkpoint leaves in a member's row.
type MemberRow struct {
	ID     int64
	Serial uint64
	Member *collection.Member // nil if it is deleted
}

// Effect encodes r in scratch, which it returns for reuse. A long member's text is
// left where it is, as the effect's tail.
func (r MemberRow) Effect(scratch []byte) (wal.Effect, []byte) {
	var key [memberKeyBytes]byte
	binary.BigEndian.PutUint64(key[:], uint64(r.ID))
	binary.BigEndian.PutUint64(key[8:], r.Serial)
	var tail []string
	scratch = scratch[:0]
	if m := r.Member; m != nil {
		scratch = binary.AppendUvarint(scratch, bits.ReverseBytes64(math.Float64bits(m.Score)))
		scratch = binary.AppendUvarint(scratch, uint64(len(m.Name)))
		if len(m.Name)+len(m.Value) > wal.LongValueBytes {
			tail = []string{m.Name, m.Value}
		} else {
			scratch = append(append(scratch, m.Name...), m.Value...)
		}
	}
	return wal.Effect{Space: byte(MemberSpace), Key: string(key[:]), Value: scratch, Tail: tail, Deleted: r.Member == nil}, scratch
}

// DecodeMember reports whether a row is a member's. If stored is longer than
// [wal.LongValueBytes], the member keeps it instead of a copy.
func DecodeMember(key, stored []byte, deleted bool) (r MemberRow, ok bool) {
	if len(key) != memberKeyBytes {
		return r, false
	}
	r.ID, r.Serial = int64(binary.BigEndian.Uint64(key)), binary.BigEndian.Uint64(key[8:])
	if uint64(r.ID) >= collection.BeyondCounting {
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
	text := unsafe.String(unsafe.SliceData(stored), len(stored))[n+m:]
	if len(stored) <= wal.LongValueBytes {
		text = strings.Clone(text)
	}
	r.Member = &collection.Member{
		Name: text[:nameBytes], Value: text[nameBytes:], Score: math.Float64frombits(bits.ReverseBytes64(score)), Serial: r.Serial,
	}
	return r, !math.IsNaN(r.Member.Score)
}

// ChangedMembers is [collection.Diff] for the rows of the collection with that id.
func ChangedMembers(id int64, old, next *collection.Trees, visit func(MemberRow) bool) bool {
	return collection.Diff(old, next, func(serial uint64, m *collection.Member) bool { return visit(MemberRow{id, serial, m}) })
}

// collections knows what the last checkpoint left of each collection, so
// that the next can write the difference. It belongs to the log.
type collections struct {
	byRow map[*table.Row]table.Value
	// replayed is the difference between that and the disk, after recovery.
	replayed []MemberRow
}

// changes yields the members that differ in rows that have changed.
func (s *collections) changes(rows []changedRow) iter.Seq[MemberRow] {
	return func(yield func(MemberRow) bool) {
		type versions struct{ old, next *collection.Trees }
		byID := make(map[int64]versions)
		for _, r := range rows {
			if v, ok := s.byRow[r.row]; ok {
				byID[v.ID()] = versions{v.Trees(), byID[v.ID()].next}
				delete(s.byRow, r.row)
			}
			if v := r.value; v.Trees() != nil {
				byID[v.ID()] = versions{byID[v.ID()].old, v.Trees()}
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
			if !ChangedMembers(id, c.old, c.next, yield) {
				return
			}
		}
	}
}

// loadedMembers gathers members' rows during recovery, by collection.
type loadedMembers map[int64]*loadedCollection

type loadedCollection struct {
	stored   []*collection.Member
	replayed map[uint64]*collection.Member // by serial; nil for a deletion
}

func (l loadedMembers) add(r MemberRow, replaying bool) {
	c := l[r.ID]
	if c == nil {
		c = new(loadedCollection)
		l[r.ID] = c
	}
	if !replaying {
		c.stored = append(c.stored, r.Member)
		return
	}
	if c.replayed == nil {
		c.replayed = make(map[uint64]*collection.Member)
	}
	c.replayed[r.Serial] = r.Member
}

// adopt fills in the collection of a key's row that has just been loaded.
func (s *collections) adopt(r *table.Row, loaded loadedMembers) error {
	v := r.Newest().Value
	id, found := v.ID(), loaded[v.ID()]
	delete(loaded, id)
	if found == nil {
		found = new(loadedCollection)
	}
	members := slices.DeleteFunc(found.stored, func(m *collection.Member) bool {
		next, changed := found.replayed[m.Serial]
		if changed && next == nil {
			s.replayed = append(s.replayed, MemberRow{id, m.Serial, nil})
		}
		return changed
	})
	for serial, m := range found.replayed {
		if m != nil {
			members = append(members, m)
			s.replayed = append(s.replayed, MemberRow{id, serial, m})
		}
	}
	if !v.Trees().Fill(members) {
		return fmt.Errorf("%w: the members of %s are missing, repeated or misnumbered", wal.ErrDamaged, message.Quote(r.Key()))
	}
	s.byRow[r] = v
	return nil
}

// discard has the next checkpoint delete the members that no key has adopted.
func (s *collections) discard(loaded loadedMembers) {
	for id, c := range loaded {
		for _, m := range c.stored {
			s.replayed = append(s.replayed, MemberRow{id, m.Serial, nil})
		}
	}
}
