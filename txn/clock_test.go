package txn_test

import (
	"bytes"
	"errors"
	"log/slog"
	"math"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/txn"
)

const day = 24 * time.Hour

// wall is a system clock that can be stepped, and the log of a store that uses it.
type wall struct {
	offset atomic.Int64
	log    atomic.Pointer[string]
}

func (w *wall) step(by time.Duration) { w.offset.Add(int64(by)) }

func (w *wall) at(now time.Time) time.Time { return now.Add(time.Duration(w.offset.Load())) }

// Write relies on slog to order its calls.
func (w *wall) Write(line []byte) (int, error) {
	text := *w.log.Load() + string(line)
	w.log.Store(&text)
	return len(line), nil
}

func (w *wall) loggedOnce(t *testing.T, phrase string) {
	t.Helper()
	equal(t, "times that the log says "+phrase, strings.Count(*w.log.Load(), phrase), 1)
}

func (w *wall) open(t *testing.T, d *disk, opts txn.Options) store {
	t.Helper()
	w.log.Store(new(string))
	opts.FS, opts.Logger = d, slog.New(slog.NewTextHandler(w, nil))
	db, err := txn.OpenWithWall("data", opts, w.at)
	must(t, err)
	t.Cleanup(func() { must(t, db.Close()) })
	return store{db, t}
}

// setFor gives key a lifetime by the store's clock, as SET with EX does.
func setFor(key string, life time.Duration) body {
	return steps(set(key, "v"), func(tx *txn.Tx) error { return errOf(tx.Expire(key, tx.Now().Add(life))) })
}

func (s store) lifeOf(key string) time.Duration {
	s.tb.Helper()
	tx := s.snapshot()
	defer func() { must(s.tb, tx.Commit()) }()
	e, err := tx.Lookup(key)
	must(s.tb, err)
	deadline, _ := e.Deadline()
	return deadline.Sub(tx.Now())
}

// recordsLogged counts the durable commits, ticks included.
func (s store) recordsLogged() (n uint64) {
	for _, count := range s.Stats().Log.Latency {
		n += count
	}
	return n
}

// beforeTheReaper sets keys, and returns when they are overdue and the reaper, which
// rests after each pass, has yet to see that.
func (s store) beforeTheReaper(keys ...string) {
	pass(time.Second)
	for _, key := range keys {
		s.do(setFor(key, time.Millisecond))
	}
	pass(2 * time.Millisecond)
}

// readAsCommand reads keys as the server does, and returns their values once they may be sent.
func (s store) readAsCommand(keys ...string) (values string, err error) {
	session := backstage.Of(s.DB).NewClientSession(1, nil)
	defer session.Close()
	err = session.Run(s.tb.Context(), txn.TxOptions{ReadOnly: true}, func(tx *txn.Tx) (err error) {
		values, err = readAll(tx, keys)
		return err
	})
	return values, errors.Join(err, session.Sync())
}

func (s store) readInView(keys ...string) (values string, err error) {
	runs := 0
	err = s.View(s.tb.Context(), func(tx *txn.Tx) (err error) {
		if runs++; runs > 1 {
			return errors.New("the function of a View was run again")
		}
		values, err = readAll(tx, keys)
		return err
	})
	return values, err
}

func readAll(tx *txn.Tx, keys []string) (values string, _ error) {
	for _, key := range keys {
		e, err := tx.Lookup(key)
		if err != nil {
			return "", err
		}
		values += "[" + e.Value() + "]"
	}
	return values, nil
}

// forEachReader runs a test with each way of reading, and a function that starts a read.
func forEachReader(t *testing.T, test func(t *testing.T, d *disk, db store, read func(want string, keys ...string) call)) {
	for name, read := range map[string]func(store, ...string) (string, error){"command": store.readAsCommand, "view": store.readInView} {
		bubble(t, name, func(t *testing.T) {
			d := newDisk()
			db := d.open(t, txn.Options{})
			test(t, d, db, func(want string, keys ...string) call {
				return start(t, func() error {
					got, err := read(db, keys...)
					if err == nil && got != want {
						t.Errorf("%v: got %s, want %s", keys, got, want)
					}
					return err
				})
			})
		})
	}
}

// A reader that saw x changed and k alive, and one that saw x unchanged and k gone,
// would fit no order.
func TestReadersAgreeOnWhenAKeyExpired(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		db.do(set("x", "0"), setFor("k", 200*time.Millisecond))
		holder := db.begin(lookup("k"))
		pass(300 * time.Millisecond)
		early := db.snapshot()
		db.do(set("x", "1"))
		db.holds("x", "1", "k", "v")
		must(t, holder.Rollback())
		db.holds("x", "1", "k", absent)
		equal(t, "x", valueIn(t, early, "x"), "0")
		equal(t, "k", valueIn(t, early, "k"), "v")
	})
}

// Here real goroutines race a deadline. Each round's readers must fit one order: no
// count that was seen with the key alive may be above one seen with it gone.
func TestReadersWhoRaceADeadlineFitOneOrder(t *testing.T) {
	db := newDisk().open(t, txn.Options{})
	for round := range 40 {
		key := "k" + strconv.Itoa(round)
		db.do(set("x", "0"), setFor(key, 2*time.Millisecond))
		var mu sync.Mutex
		lastAlive, firstGone := -1, math.MaxInt
		var racers sync.WaitGroup
		for _, read := range []func(...string) (string, error){db.readAsCommand, db.readInView, db.readAsCommand} {
			racers.Go(func() {
				for alive := true; alive; {
					err := db.try(lookup(key), func(tx *txn.Tx) error { return errOf(tx.Add("x", 1)) })
					values, readErr := read("x", key)
					count, rest, _ := strings.Cut(strings.TrimPrefix(values, "["), "]")
					x, parseErr := strconv.Atoi(count)
					if err := errors.Join(err, readErr, parseErr); err != nil {
						t.Error(err)
						return
					}
					mu.Lock()
					if alive = rest == "[v]"; alive {
						lastAlive = max(lastAlive, x)
					} else {
						firstGone = min(firstGone, x)
					}
					mu.Unlock()
				}
			})
		}
		racers.Wait()
		if lastAlive > firstGone {
			t.Fatalf("the key was gone at %d, and alive at %d", firstGone, lastAlive)
		}
	}
}

func TestOneTickServesEveryReaderOfOverdueKeys(t *testing.T) {
	forEachReader(t, func(t *testing.T, d *disk, db store, read func(string, ...string) call) {
		db.do(set("plain", "p"), setFor("later", time.Hour))
		db.beforeTheReaper("a", "b")
		release := d.holdSyncs(t)
		first, second := read("[p][]", "plain", "a").blocked(), read("[][]", "b", "a").blocked()
		must(t, read("[p][v]", "plain", "later").result())
		commits, logged := db.Stats().Commits, db.recordsLogged()
		release()
		must(t, first.result())
		must(t, second.result())
		equal(t, "records logged", db.recordsLogged()-logged, 1)
		equal(t, "commits counted", db.Stats().Commits, commits)
	})
}

// The tick puts a View ahead of the disk, where it must not reveal the write.
func TestAReaderAfterATickRevealsNothingThatIsNotDurable(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDisk()
		db := d.open(t, txn.Options{})
		db.beforeTheReaper("k")
		release := d.holdSyncs(t)
		write := db.start(set("x", "new")).blocked()
		tx := db.snapshot()
		read := start(t, func() error { return lookup("x")(tx) }).blocked()
		release()
		must(t, errors.Join(write.result(), read.result(), tx.Commit()))
	})
}

func TestAnIdleStoreWritesNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := newDisk().open(t, txn.Options{})
		db.do(setFor("far", time.Hour), setFor("held", time.Second), setFor("dropped", 5*time.Second))
		db.do(remove("dropped"))
		db.begin(lookup("held"))
		pass(2 * time.Second)
		logged := db.recordsLogged()
		pass(10 * time.Second)
		db.holds("far", "v", "held", "v")
		pass(time.Second)
		equal(t, "records logged", db.recordsLogged(), logged)
	})
}

func TestKeysExpireOnAFullDisk(t *testing.T) {
	forEachReader(t, func(t *testing.T, d *disk, db store, read func(string, ...string) call) {
		db.do(setFor("k", 5*time.Second), setFor("held", 5*time.Second), setFor("later", time.Hour))
		holder := db.begin(lookup("held"))
		d.full.Store(true)
		pass(6 * time.Second)
		wantError(t, db.try(set("new", "1")), txn.ErrDiskFull)
		must(t, read("[][v][v]", "k", "held", "later").result())
		must(t, holder.Rollback())
		must(t, read("[][][v]", "k", "held", "later").result())
		wantError(t, db.try(func(tx *txn.Tx) error { return errOf(tx.Get("k")) }), txn.ErrNotFound)

		// The first commit once there is room takes the clock to the log.
		d.full.Store(false)
		db.do(set("new", "1"))
		var w wall
		w.step(-time.Minute)
		w.open(t, d.afterPowerLoss(), txn.Options{}).holds("k", absent, "held", absent, "new", "1")
	})
}

func TestKeysExpireOnAFailedDisk(t *testing.T) {
	forEachReader(t, func(t *testing.T, d *disk, db store, read func(string, ...string) call) {
		db.do(setFor("first", time.Second), setFor("second", 5*time.Second))
		d.broken.Store(true)
		pass(2 * time.Second) // the tick for the first key is what fails
		must(t, read("[][v]", "first", "second").result())
		pass(3*time.Second + time.Millisecond)
		must(t, read("[][]", "first", "second").result())
		wantError(t, db.try(set("new", "1")), txn.ErrIO)
	})
}

func TestAKeyStaysGoneWhenTheSystemClockStepsBack(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d, w := newDisk(), new(wall)
		db := w.open(t, d, txn.Options{})
		lingering(db, "k", "v")
		db.holds("k", absent)
		w.step(-time.Hour)
		db.holds("k", absent)
		w.loggedOnce(t, "system clock is behind")

		db = w.open(t, d.afterPowerLoss(), txn.Options{})
		db.holds("k", absent)
		w.loggedOnce(t, "system clock is behind")
	})
}

func TestLifetimesKeepTheirLengthWhileTheClockIsAhead(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d, w := newDisk(), new(wall)
		db := w.open(t, d, txn.Options{})
		w.step(-day)
		pass(5 * time.Second)
		db.do(setFor("k", 4*time.Second), setFor("long", time.Minute))
		equal(t, "lead", db.Stats().ClockAhead, day)
		equal(t, "after a power cut", w.open(t, d.afterPowerLoss(), txn.Options{}).lifeOf("k"), 4*time.Second)
		pass(4 * time.Second)
		db.holds("k", "v")
		pass(time.Millisecond)
		db.holds("k", absent)

		pass(6*time.Second - time.Millisecond)
		copied := newDisk()
		must(t, txn.Restore(t.Context(), "data", bytes.NewReader(db.backup()), txn.Options{FS: copied}))
		equal(t, "after a restore", w.open(t, copied, txn.Options{}).lifeOf("long"), 50*time.Second)
		must(t, db.Close())
		equal(t, "after a restart", w.open(t, d, txn.Options{}).lifeOf("long"), 50*time.Second)
	})
}

// A bubble's times have no monotonic reading, so this runs outside one.
func TestADeadlineFromTimeNowIsALifetime(t *testing.T) {
	w := new(wall)
	db := w.open(t, newDisk(), txn.Options{})
	w.step(-day)
	db.do(set("k", "v"), func(tx *txn.Tx) error { return errOf(tx.Expire("k", w.at(time.Now()).Add(time.Hour))) })
	equal(t, "life", db.lifeOf("k").Round(time.Hour), time.Hour)
}

func TestAWildJumpCostsNoTransferID(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := new(wall)
		db := w.open(t, newDisk(), txn.Options{})
		pay := transfer("a", "b", 30, txn.TransferOptions{ID: "order"})
		db.do(set("a", "100", "b", "0"), setFor("k", time.Hour), pay)
		w.step(2 * day)
		pass(2 * time.Second)
		db.do(pay)
		w.step(-2 * day)
		pass(2 * time.Second)
		db.do(pay)
		db.holds("a", "70", "k", "v")
		w.loggedOnce(t, "jumped forwards")
		w.loggedOnce(t, "agrees with the store's clock again")
	})
}

func TestAJumpIsFollowedOnceItHasLasted(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := new(wall)
		db := w.open(t, newDisk(), txn.Options{})
		db.do(setFor("k", time.Hour))
		w.step(day)
		db.holds("k", "v")
		pass(5*time.Minute - time.Second)
		db.holds("k", "v")
		pass(time.Second)
		db.holds("k", absent)
		w.loggedOnce(t, "has followed it")

		w.step(-500 * time.Millisecond)
		pass(time.Second)
		equal(t, "after a small step", db.Now().UnixMilli(), w.at(time.Now()).UnixMilli())
	})
}

func TestSyncClock(t *testing.T) {
	bubble(t, "forwards", func(t *testing.T) {
		w := new(wall)
		db := w.open(t, newDisk(), txn.Options{})
		db.do(setFor("k", time.Hour))
		w.step(day)
		moved, err := db.SyncClock(t.Context())
		must(t, err)
		equal(t, "moved", moved, day)
		db.holds("k", absent)
	})
	bubble(t, "back", func(t *testing.T) {
		d, w := newDisk(), new(wall)
		db := w.open(t, d, txn.Options{})
		w.step(-day)
		pay := transfer("a", "b", 30, txn.TransferOptions{ID: "order"})
		db.do(set("a", "100", "b", "0"), pay, setFor("k", 3*time.Second+2*time.Millisecond))
		for i := range 300 {
			db.do(setFor(strconv.Itoa(i), time.Hour))
		}
		db.beforeTheReaper("gone")
		moved, err := db.SyncClock(t.Context())
		must(t, err)
		equal(t, "moved", moved, -day)
		both := []store{db, w.open(t, d.afterPowerLoss(), txn.Options{})}
		for _, db := range both {
			equal(t, "lead", db.Stats().ClockAhead, 0)
			equal(t, "life", db.lifeOf("k"), 2*time.Second)
			equal(t, "life", db.lifeOf("299").Round(time.Hour), time.Hour)
			db.do(pay)
			db.holds("gone", absent, "a", "70")
		}
		pass(2*time.Second + time.Millisecond)
		for _, db := range both {
			db.holds("k", absent)
		}
	})
}

func TestAClaimDoesNotSpareALaterDeadline(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		db.do(setFor("k", time.Second))
		saver := db.begin(lookup("k"))
		slow := db.begin()
		backstage.Of(slow).Freeze()
		pass(2 * time.Second)
		must(t, errOf(saver.Persist("k")))
		must(t, saver.Commit())
		must(t, setFor("k", time.Millisecond)(slow))
		must(t, slow.Commit())
		db.holds("k", absent)
	})
}

func TestAKeyThatWasKeptAliveGoesAfterACrash(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDisk()
		db := d.open(t, txn.Options{})
		db.do(setFor("held", time.Second), setFor("free", time.Second))
		db.begin(lookup("held"))
		pass(2 * time.Second)
		_, keys, err := txn.Check("data", txn.Options{FS: d.afterPowerLoss()})
		must(t, err)
		equal(t, "keys", keys[0], 1)

		// The claim ended with the process, so the key goes.
		db = d.afterPowerLoss().open(t, txn.Options{})
		db.holds("held", absent)
		pass(time.Second)
		equal(t, "keys", db.Stats().Keys[0], 0)
	})
}

func TestADeadlineTooFarOffToHoldKeepsTheKey(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		for deadline, want := range map[time.Time]string{
			time.Unix(1<<62, 0): "v", time.UnixMilli(math.MaxInt64): "v", time.UnixMilli(math.MaxInt64).Add(time.Millisecond): "v",
			time.Unix(-1<<62, 0): absent, time.Unix(0, 0): absent, {}: absent,
		} {
			db.do(set("k", "v"), func(tx *txn.Tx) error { return errOf(tx.Expire("k", deadline)) })
			pass(2 * time.Second)
			db.holds("k", want)
		}
	})
}
