package txn_test

import (
	"strconv"
	"testing"
	"testing/synctest"
	"time"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/txn"
)

// freeze starts a transaction as a script that declares no keys does.
func freeze(tx *txn.Tx) error {
	backstage.Of(tx).Freeze()
	return nil
}

// The two keys have one deadline, so there is no instant at which only one is alive.
func TestAFrozenWriterSeesKeysExpireTogether(t *testing.T) {
	for name, read := range map[string]func(*txn.Tx) (bool, error){
		"by name": func(tx *txn.Tx) (bool, error) {
			e, err := tx.Lookup("b")
			return e.Exists(), err
		},
		"in a range": func(tx *txn.Tx) (bool, error) {
			for _, err := range tx.Range(txn.Range{Start: "b", End: "c"}) {
				return true, err
			}
			return false, nil
		},
	} {
		bubble(t, name, func(t *testing.T) {
			db := inMemory(t, txn.Options{})
			db.do(setFor("a", time.Second), setFor("b", time.Second))
			db.do(freeze, func(tx *txn.Tx) error {
				a, err := tx.Lookup("a")
				must(t, err)
				pass(2 * time.Second)
				db.holds("b", absent) // for others, it expires on time
				b, err := read(tx)
				if err == nil {
					equal(t, "whether b is alive", b, a.Exists())
				}
				return err
			})
			pass(time.Second)
			equal(t, "keys left to remove", db.Stats().Keys[0], 0)
		})
	}
}

// Keys expire during every attempt, so running it again would never be enough.
func TestAFrozenWriterEndsThoughKeysKeepExpiring(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const keys = 20
		db := newDisk().open(t, txn.Options{})
		for i := range keys {
			db.do(setFor(strconv.Itoa(i), time.Duration(i)*time.Second+time.Second/2))
		}
		attempts := 0
		db.do(freeze, func(tx *txn.Tx) error {
			due := strconv.Itoa(attempts)
			attempts++
			pass(time.Second)
			forOthers, err := db.readAsCommand(due)
			must(t, err)
			db.do(func(other *txn.Tx) error {
				values, err := readAll(other, []string{due})
				equal(t, "what another writer sees", values, forOthers)
				return err
			})
			values, err := readAll(tx, []string{due})
			if err == nil {
				equal(t, "a key that was alive at the start", values, "[v]")
				equal(t, "what a reader saw", forOthers, "[v]")
			}
			return err
		})
		equal(t, "attempts", attempts, 3)
		db.holds("2", absent, "3", "v")
	})
}

// A script holds no lock until it first uses a key, so the clock can be set back under it.
func TestSettingTheClockBackUnderAFrozenWriterCostsNoID(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := new(wall)
		db := w.open(t, newDisk(), txn.Options{})
		w.step(-2 * day)
		db.do(once("order"), setFor("k", time.Hour))
		wantError(t, db.try(freeze, func(tx *txn.Tx) error {
			must(t, errOf(db.SyncClock(t.Context())))
			return tx.Once("order")
		}), txn.ErrDuplicate)
		equal(t, "life", db.lifeOf("k"), time.Hour)
	})
}
