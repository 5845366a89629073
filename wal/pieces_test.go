package wal

import (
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

func rowsAfter(effects []Effect) map[rowName]string {
	state := newRows()
	for _, e := range effects {
		state.applyLocked(e)
	}
	return state.values
}

func TestPebbleIsNeverGivenALongValue(t *testing.T) {
	e := open(t, Options{FS: newDisk()})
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
	d := newDisk()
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
			crashes = append(crashes, d.afterPowerLoss())
		}
		return nil
	})
	must(t, e.commit(longCommit(2)...))
	must(t, e.checkpoint())
	d.heal()
	must(t, e.Close())

	cutOff := 0
	for _, crashed := range append(crashes, d) {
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
		d := newDisk()
		e := open(t, Options{FS: d})
		must(t, e.commit(longCommit(1)...))
		must(t, harm(e.db))
		_, err := tryOpen(dataDir, Options{FS: d.afterPowerLoss()})
		wantError(t, err, ErrDamaged, want)
	}
}
