package receipts

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/txkv/txkv/txn/internal/table"
	"github.com/txkv/txkv/wal"
)

// rows stands for the disk.
type rows map[string][]byte

func (d rows) read(n PageNumber) ([]byte, error) {
	if page, ok := d[n.Key()]; ok {
		return page, nil
	}
	return nil, wal.ErrDamaged
}

func (d rows) checkpoint(b *Book, seq uint64) {
	c := b.Checkpoint(seq)
	for e := range c.Effects {
		if d[e.Key] = slices.Clone(e.Value); e.Deleted {
			delete(d, e.Key)
		}
	}
	c.Done()
}

func (d rows) load(t *testing.T) *Book {
	b := New(true)
	for key, value := range d {
		if err := b.LoadPage([]byte(key), value); err != nil {
			t.Fatal(err)
		}
	}
	return b
}

func numbered(n int) Receipt {
	return Receipt{Key: Key{ID: fmt.Sprintf("%040d", n)}, Text: fmt.Sprint(n), Deadline: int64(n), Seq: uint64(n)}
}

// wantThrough checks that of the receipts from 1 to all, the book has those from first to last.
func wantThrough(t *testing.T, b *Book, d rows, first, last, all int) {
	t.Helper()
	for n := 1; n <= all; n++ {
		r, err := b.Find(numbered(n).Key, math.MaxUint64, d.read)
		if want := first <= n && n <= last; err != nil || (r.Text == numbered(n).Text) != want {
			t.Fatalf("receipt %d of %d to %d is %+v, with error %v", n, first, last, r, err)
		}
	}
}

func TestACheckpointWritesExactlyItsOwnCommits(t *testing.T) {
	const all = 500
	b, d := New(true), make(rows)
	for n := 1; n <= all; n++ {
		b.Add(numbered(n), 200*slicesPerLifetime)
	}
	for seq := range all + 1 {
		d.checkpoint(b, uint64(seq))
		wantThrough(t, b, d, 1, all, all)
		wantThrough(t, d.load(t), d, 1, seq, all)
	}
	if left := b.UnwrittenBytes(); left > pageBytes {
		t.Fatalf("%d bytes are still in memory", left)
	}
}

func TestASliceStaysOnDiskUntilItsRetirementIsInACheckpoint(t *testing.T) {
	b, d := New(true), make(rows)
	for n := 1; n <= 300; n++ {
		b.Add(numbered(n), 99*slicesPerLifetime)
	}
	b.Retire(250, 301)
	b.Remove(300, nil)
	wantThrough(t, b, d, 1, 300, 300)
	b.Remove(301, nil)
	wantThrough(t, b, d, 201, 300, 300)
	if b.indexed != 100 {
		t.Fatalf("the index has %d entries", b.indexed)
	}
	d.checkpoint(b, 300)
	wantThrough(t, d.load(t), d, 1, 300, 300)
	d.checkpoint(b, 301)
	wantThrough(t, d.load(t), d, 201, 300, 300)
}

func TestAnIDIsComparedWhole(t *testing.T) {
	b, other := New(false), numbered(2).Key
	b.Add(numbered(1), 1)
	b.index.add(other.hash(), pageNumber(0, 0)) // as if the two hashes were the same
	wantThrough(t, b, nil, 1, 1, 2)
}

func TestAPageThatCannotBeReadIsNotTakenForANewID(t *testing.T) {
	b, d := New(true), make(rows)
	b.Add(numbered(1), 1)
	d.checkpoint(b, 1)
	b, key := d.load(t), pageNumber(0, 0).Key()
	for name, broken := range map[string]rows{"missing": {}, "cut short": {key: d[key][:10]}} {
		if _, err := b.Find(numbered(1).Key, 1, broken.read); !errors.Is(err, wal.ErrDamaged) {
			t.Errorf("a page that is %s gives %v", name, err)
		}
	}
}

func TestAFullSliceIsFollowedByAnother(t *testing.T) {
	const all = slicePages + 2
	b, text := New(false), strings.Repeat("x", pageBytes/2)
	for n := 1; n <= all; n++ {
		b.Add(Receipt{Key: numbered(n).Key, Text: text, Deadline: 1}, 1)
	}
	for n := 1; n <= all; n++ {
		if r, err := b.Find(numbered(n).Key, 0, nil); err != nil || r.Text != text {
			t.Fatalf("receipt %d is missing, with error %v", n, err)
		}
	}
}

func TestAReceiptLivesThroughItsLastMillisecond(t *testing.T) {
	b := New(false)
	b.Add(numbered(1), 1)
	b.Retire(1, 2)
	b.Remove(2, nil)
	wantThrough(t, b, nil, 1, 1, 1)
	b.Retire(2, 3)
	b.Remove(3, nil)
	wantThrough(t, b, nil, 0, 0, 1)
}

func TestASliceIsKeptOnlyForTheSnapshotsInItsLife(t *testing.T) {
	const opened, retired = 5, 8
	for seq := uint64(opened - 1); seq <= retired; seq++ {
		b := New(false)
		b.Add(numbered(opened), 1)
		b.Retire(opened+1, retired)
		b.Remove(retired+1, []uint64{1, seq})
		if kept := len(b.slices) > 0; kept != (opened <= seq && seq < retired) {
			t.Errorf("for a snapshot at %d, kept is %v", seq, kept)
		}
	}
}

func TestAPageThatIsDeletedUnderItsReaderIsNotDamaged(t *testing.T) {
	b, d := New(true), make(rows)
	b.Add(numbered(1), 1)
	d.checkpoint(b, 1)
	b = d.load(t)
	r, err := b.Find(numbered(1).Key, math.MaxUint64, func(n PageNumber) ([]byte, error) {
		b.Retire(2, 2)
		b.Remove(2, nil)
		d.checkpoint(b, 2)
		return d.read(n)
	})
	if err != nil || r != (Receipt{}) {
		t.Fatalf("found %+v, with error %v", r, err)
	}
}

func TestANewNamespaceIsOfNoReceiptAndNoDatabase(t *testing.T) {
	for _, used := range []struct{ receipt, database Namespace }{{16, 17}, {17, 16}} {
		b, r := New(true), numbered(1)
		r.Namespace = used.receipt
		b.Add(r, 1)
		b.FinishLoading([table.Databases]Namespace{used.database})
		if n := b.NewNamespace(); n == used.receipt || n == used.database {
			t.Errorf("%d is in use: %+v", n, used)
		}
	}
}

func FuzzPage(f *testing.F) {
	f.Add(numbered(2).appendTo(numbered(1).appendTo(nil)))
	f.Fuzz(func(t *testing.T, page []byte) {
		key := []byte(pageNumber(0, 0).Key())
		if err := New(true).LoadPage(key, page); (err == nil) != IsPage(key, page) {
			t.Fatalf("a backup and a directory disagree about the page: %v", err)
		}
	})
}
