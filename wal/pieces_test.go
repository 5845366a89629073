package wal

import (
	"bytes"
	"math"
	"slices"
	"strconv"
	"sync"
	"testing"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"
)

// longCommit writes one long row and enough short ones for several parts.
func longCommit(seq uint64) []Effect {
	effects := []Effect{{Key: "long", Value: noise(seq, 2*maxEntryBytes+int(seq))}}
	for i := range 40 {
		effects = append(effects, Effect{Key: strconv.Itoa(i), Value: noise(seq, 32<<10)})
	}
	return effects
}

// roomy enlarges a disk that is not yet in use. Otherwise, whether a long commit is
// admitted depends on how far Pebble has got with its compactions.
func roomy(d *disk) *disk {
	d.size = 4 * diskBytes
	return d
}

// wholeRows refuses an empty value, which is how a long row without its pieces reads.
// Replay would repair that, but a State that decodes its rows would have failed first.
type wholeRows struct{ *rows }

func (wholeRows) Restore(_ byte, key, value []byte, _ bool) error {
	if len(value) == 0 {
		return damaged("row %s is empty", key)
	}
	return nil
}

func rowsAfter(effects []Effect) map[rowName]string {
	state := newRows()
	for _, e := range effects {
		state.applyLocked(e)
	}
	return state.values
}

func TestPebbleIsNeverGivenALongValue(t *testing.T) {
	e := open(t, Options{FS: roomy(newDisk())})
	must(t, e.commit(longCommit(1)...))
	count := func(tag byte) (keys int) {
		must(t, scan(e.db, tag, func(key, value []byte) error {
			if keys++; len(value) > maxEntryBytes {
				t.Errorf("%x holds %d bytes", key, len(value))
			}
			return nil
		}))
		return keys
	}
	if count(entryTag) == 0 {
		t.Error("nothing was logged")
	}
	for _, step := range []struct {
		row    Effect
		pieces int
	}{{longCommit(2)[0], 4}, {longCommit(3)[0], 4}, {set("long", ""), 0}, {longCommit(4)[0], 4}, {Effect{Key: "long", Deleted: true}, 0}} {
		must(t, e.commit(step.row))
		must(t, e.checkpoint())
		if count(rowTag); count(longRowTag) != step.pieces || count(entryTag) != 0 {
			t.Errorf("after a row of %d bytes: %d pieces of rows and %d of log", len(step.row.Value), count(longRowTag), count(entryTag))
		}
	}
}

func TestALongCommitIsWholeOrAbsentAfterACrash(t *testing.T) {
	d := roomy(newDisk())
	e := open(t, Options{FS: d})
	must(t, e.commit(longCommit(1)...))
	must(t, e.checkpoint())
	var mu sync.Mutex
	var crashes []*disk
	isSync := func(op errorfs.Op) bool {
		return on(errorfs.OpFileSyncData, ".log")(op) || on(errorfs.OpFileSync, ".log")(op)
	}
	d.before(func(op errorfs.Op) error {
		if isSync(op) {
			mu.Lock()
			defer mu.Unlock()
			crashes = append(crashes, roomy(d.afterPowerLoss()))
		}
		return nil
	})
	must(t, e.commit(longCommit(2)...))
	must(t, e.checkpoint())
	d.heal()
	must(t, e.Close())

	cutOff := 0
	for _, crashed := range append(crashes, d) {
		_, err := Check(dataDir, wholeRows{newRows()}, Options{FS: crashed})
		must(t, err)
		e := open(t, Options{FS: crashed})
		wantRows(t, e, rowsAfter(longCommit(e.Durable())))
		cutOff += len(e.longRows.cutOff)
		// The next commit may take the sequence of the one that was cut off.
		next := Effect{Key: "long", Value: noise(9, maxEntryBytes+1)}
		want := rowsAfter(append(longCommit(e.Durable()), next))
		must(t, e.commit(next))
		wantRows(t, open(t, Options{FS: crashed.afterPowerLoss()}), want)
		must(t, e.checkpoint())
		var left longRows
		if must(t, left.load(e.db)); len(left.cutOff) > 0 || len(left.ids) != 1 {
			t.Errorf("a checkpoint left the long rows %+v", left)
		}
	}
	if cutOff == 0 {
		t.Errorf("none of %d crashes fell within a long row", len(crashes))
	}
}

func TestALostOrStrayPieceIsDamage(t *testing.T) {
	piece := pieceKey(appendEntryKey(nil, 1, 1), 2)
	for want, harm := range map[string]func(*pebble.DB) error{
		"is missing":          func(db *pebble.DB) error { return db.Delete(piece, pebble.Sync) },
		"not belong together": func(db *pebble.DB) error { return db.Set(piece, noise(5, maxEntryBytes), pebble.Sync) },
	} {
		d := roomy(newDisk())
		e := open(t, Options{FS: d})
		must(t, e.commit(longCommit(1)...))
		must(t, harm(e.db))
		_, err := tryOpen(dataDir, Options{FS: d.afterPowerLoss()})
		wantError(t, err, ErrDamaged, want)
	}
}

func TestATailIsStoredAfterItsValue(t *testing.T) {
	long := string(noise(1, 2*maxEntryBytes))
	effects := []Effect{
		set("before", "1"),
		{Key: "long", Value: []byte("head"), Tail: []string{long, "", "end"}},
		{Key: "short", Value: []byte("head"), Tail: []string{"tail"}},
		{Key: "deleted", Tail: []string{long}, Deleted: true},
	}
	want := rowsAfter([]Effect{set("before", "1"), set("long", "head"+long+"end"), set("short", "headtail")})
	d := roomy(newDisk())
	e := open(t, Options{FS: d})
	must(t, e.commit(effects...))
	wantRows(t, open(t, Options{FS: d.afterPowerLoss()}), want)
	must(t, e.checkpoint())
	wantRows(t, open(t, Options{FS: d.afterPowerLoss()}), want)
}

func TestReusingARecordLeavesWhatTheLogSharesAlone(t *testing.T) {
	r := recordOf(Effect{Key: "long", Tail: []string{string(noise(1, maxEntryBytes+1))}}, set("k", "old"))
	parts := r.allParts()
	last := parts[len(parts)-1][0]
	want := string(last)
	r.Reset()
	if r.Add(set("k", "new")); string(last) != want {
		t.Errorf("%q became %q", want, last)
	}
}

// keeper holds on to the long values that it is given.
type keeper struct {
	discard
	kept [][]byte
}

func (k *keeper) Restore(_ byte, _, value []byte, _ bool) error {
	if len(value) > LongValueBytes {
		k.kept = append(k.kept, value)
	}
	return nil
}

func TestALongValueOutlastsRecovery(t *testing.T) {
	e := open(t, Options{FS: roomy(newDisk())})
	var want [][]byte
	for i := range uint64(6) {
		want = append(want, noise(i, maxEntryBytes+1))
	}
	for i, value := range want[:2] { // as format 1 stored rows
		must(t, e.db.Set(appendRowKey(nil, 0, strconv.Itoa(i)), value, pebble.Sync))
	}
	must(t, e.commit(Effect{Key: "a", Value: want[2]}, Effect{Key: "b", Value: want[3]}))
	must(t, e.checkpoint())
	must(t, e.commit(Effect{Key: "c", Value: want[4]}, Effect{Key: "d", Value: want[5]}, set("e", "short")))
	var k keeper
	must(t, new(contents).read(e.db, &k, math.MaxUint64))
	if !slices.EqualFunc(k.kept, want, bytes.Equal) {
		t.Errorf("the %d values that were kept are not the %d that were stored", len(k.kept), len(want))
	}
}

func TestSalvageKeepsLongRowsInPieces(t *testing.T) {
	d := roomy(newDisk())
	e := open(t, Options{FS: d})
	first := append(longCommit(1), Effect{Key: "shrinks", Value: noise(7, maxEntryBytes+1)})
	second := append(longCommit(2), set("shrinks", ""))
	must(t, e.commit(first...))
	must(t, e.checkpoint())
	must(t, e.commit(second...))
	opts := Options{FS: d.afterPowerLoss()}
	_, err := Salvage(dataDir, "salvaged", opts)
	must(t, err)
	e, err = tryOpen("salvaged", opts)
	must(t, err)
	wantRows(t, e, rowsAfter(second))
	must(t, e.Close())
	if len(e.longRows.ids) != 1 || len(e.longRows.cutOff) != 0 {
		t.Errorf("salvage left the long rows %+v", e.longRows)
	}
}
