package txn_test

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/txn"
)

const modelDatabases = 2

// plain is one database as maps.
type plain struct {
	values   map[string]string
	expiring map[string]bool // deadlines are too far off to pass
	floors   map[string]int64
}

type model [modelDatabases]plain

func newPlain() plain { return plain{map[string]string{}, map[string]bool{}, map[string]int64{}} }

func (m model) clone() model {
	for i, p := range m {
		m[i] = plain{maps.Clone(p.values), maps.Clone(p.expiring), maps.Clone(p.floors)}
	}
	return m
}

func (p plain) floorOf(key string) (floor int64, inLedger bool) {
	for prefix, floor := range p.floors {
		if strings.HasPrefix(key, prefix) {
			return floor, true
		}
	}
	return 0, false
}

func (p plain) put(key, value string, expiring bool) error {
	n, err := strconv.ParseInt(value, 10, 64)
	if floor, inLedger := p.floorOf(key); inLedger && (err != nil || n < floor || expiring) {
		return txn.ErrConstraint
	}
	p.values[key], p.expiring[key] = value, expiring
	return nil
}

func (p plain) remove(key string) {
	delete(p.values, key)
	delete(p.expiring, key)
}

func (p plain) add(key string, delta int64) error {
	n, err := strconv.ParseInt(p.values[key], 10, 64)
	if _, exists := p.values[key]; exists && err != nil {
		return txn.ErrNotInteger
	}
	return p.put(key, strconv.FormatInt(n+delta, 10), p.expiring[key])
}

func (p plain) transfer(from, to string, amount int64) error {
	if from == to {
		return txn.ErrInvalid
	}
	var has int64
	for _, key := range []string{from, to} {
		value, exists := p.values[key]
		n, err := strconv.ParseInt(value, 10, 64)
		switch {
		case !exists:
			return txn.ErrNoAccount
		case err != nil:
			return txn.ErrNotInteger
		case key == from:
			has = n
		}
	}
	if floor, _ := p.floorOf(from); has-amount < floor {
		return txn.ErrInsufficient
	}
	return errors.Join(p.add(from, -amount), p.add(to, amount))
}

func (p plain) createLedger(prefix string, floor int64) error {
	for other := range p.floors {
		if strings.HasPrefix(other, prefix) || strings.HasPrefix(prefix, other) {
			return txn.ErrConstraint
		}
	}
	p.floors[prefix] = floor
	for key, value := range p.values {
		if err := p.put(key, value, p.expiring[key]); err != nil {
			return err
		}
	}
	return nil
}

func (p plain) total(prefix string) (sum int64, _ error) {
	for key, value := range p.values {
		if strings.HasPrefix(key, prefix) {
			n, err := strconv.ParseInt(value, 10, 64)
			if err != nil {
				return 0, txn.ErrNotInteger
			}
			sum += n
		}
	}
	return sum, nil
}

func (p plain) list(r txn.Range) (lines []string) {
	for key := range p.values {
		if r.Start <= key && (r.End == "" || key < r.End) {
			lines = append(lines, key)
		}
	}
	slices.Sort(lines)
	if r.Reverse {
		slices.Reverse(lines)
	}
	for i, key := range lines {
		lines[i] = line(key, p.values[key], p.expiring[key])
	}
	return lines
}

func line(key, value string, expiring bool) string {
	return fmt.Sprintf("%q=%q expiring:%t", key, value, expiring)
}

func lineOf(e txn.Entry) string {
	_, expiring := e.Deadline()
	return line(e.Key(), e.Value(), expiring)
}

// trial does the same random things to a store and to a model.
type trial struct {
	t *testing.T
	*rand.Rand
	now model // as the open transaction should see it
}

// key favours short keys, and the bytes at which ranges have their edges.
func (m *trial) key(longest int) string {
	key := make([]byte, m.IntN(longest+1))
	for i := range key {
		key[i] = "\x00ab\xff"[m.IntN(4)]
	}
	return string(key)
}

func (m *trial) value() string {
	if m.IntN(25) == 0 {
		return []string{"", "text"}[m.IntN(2)]
	}
	return strconv.Itoa(m.IntN(100) - 2)
}

func (m *trial) same(what string, got, want []string) {
	m.t.Helper()
	if !slices.Equal(got, want) {
		m.t.Fatalf("%s:\n got %v\nwant %v", what, got, want)
	}
}

// write returns the error that the store and the model agree on. After one, the
// caller must go back to an earlier model.
func (m *trial) write(tx *txn.Tx) error {
	database := m.IntN(modelDatabases)
	tx = tx.In(database)
	p := m.now[database]
	key, other, value, n := m.key(3), m.key(2), m.value(), m.Int64N(20)
	old, exists := p.values[key]
	var got, want error
	switch op := m.IntN(200); {
	case op < 70:
		got, want = tx.Set(key, []byte(value)), p.put(key, value, false)
	case op < 80:
		got, want = tx.Replace(key, []byte(value)), p.put(key, value, p.expiring[key])
	case op < 105:
		var existed bool
		existed, got = tx.Delete(key)
		equal(m.t, "existed", existed, exists)
		p.remove(key)
	case op < 125:
		got, want = errOf(tx.Add(key, n-5)), p.add(key, n-5)
	case op < 150:
		got, want = tx.Transfer(key, other, n+1), p.transfer(key, other, n+1)
	case op < 155:
		if got = expire(key, 1000*time.Hour)(tx); exists {
			want = p.put(key, old, true)
		}
	case op < 165:
		if got = errOf(tx.Persist(key)); exists {
			want = p.put(key, old, false)
		}
	case op < 175:
		e, err := tx.Lookup(key)
		if got = errors.Join(err, backstage.Of(tx).Put(other, e)); exists {
			want = p.put(other, old, p.expiring[key])
		} else {
			p.remove(other)
		}
	case op < 188:
		got, want = createLedger(other, n-18)(tx), p.createLedger(other, n-18)
	case op < 199:
		if _, is := p.floors[other]; !is {
			want = txn.ErrInvalid
		}
		got = tx.DropLedger(other)
		delete(p.floors, other)
	default:
		got, m.now[database] = tx.Clear(), newPlain()
	}
	wantError(m.t, got, want)
	return got
}

// check compares one random read of each kind with want.
func (m *trial) check(tx *txn.Tx, want model) {
	database := m.IntN(modelDatabases)
	tx = tx.In(database)
	p := want[database]

	key := m.key(3)
	value, exists := p.values[key]
	if !exists {
		value = absent
	}
	equal(m.t, strconv.Quote(key), valueIn(m.t, tx, key), value)
	size, err := tx.Len()
	must(m.t, err)
	equal(m.t, "Len", size, int64(len(p.values)))

	r := txn.Range{Start: m.key(2), End: m.key(2), Reverse: m.IntN(2) == 0}
	var got []string
	for e, err := range tx.Range(r) {
		must(m.t, err)
		got = append(got, lineOf(e))
	}
	m.same(fmt.Sprintf("%#v", r), got, p.list(r))

	ledgers, err := tx.Ledgers()
	must(m.t, err)
	var wanted []txn.Ledger
	prefixes := slices.Sorted(maps.Keys(p.floors))
	for _, prefix := range prefixes {
		wanted = append(wanted, txn.Ledger{Prefix: prefix, Floor: p.floors[prefix]})
	}
	equal(m.t, "ledgers", fmt.Sprintf("%#v", ledgers), fmt.Sprintf("%#v", wanted))
	for _, prefix := range append(prefixes, m.key(2)) {
		sum, refusal := p.total(prefix)
		wantError(m.t, tx.Try(func() error {
			total, err := tx.Total(prefix)
			equal(m.t, "the total of "+strconv.Quote(prefix), total, sum)
			return err
		}), refusal)
	}
}

// checkAll scans every database.
func (m *trial) checkAll(tx *txn.Tx, want model) {
	for database, p := range want {
		var got []string
		for cursor, first := uint64(0), true; first || cursor != 0; first = false {
			found, next, err := tx.In(database).Scan(cursor, 10)
			must(m.t, err)
			for _, e := range found {
				got = append(got, lineOf(e))
			}
			cursor = next
		}
		slices.Sort(got)
		m.same("Scan", slices.Compact(got), slices.Sorted(slices.Values(p.list(txn.Range{}))))
	}
}

// block takes random steps, with savepoints of its own. It returns an error
// only if the transaction has failed and no savepoint is there to revive it.
func (m *trial) block(tx *txn.Tx, length int) error {
	var names []string
	var saved []model
	pick := func() (string, int) {
		name := names[m.IntN(len(names))]
		for i := len(names) - 1; ; i-- {
			if names[i] == name {
				return name, i
			}
		}
	}
	rollBack := func() {
		name, i := pick()
		must(m.t, tx.RollbackTo(name))
		m.now, names, saved = saved[i].clone(), names[:i+1], saved[:i+1]
	}
	try := func(fn func() error) {
		before := m.now.clone()
		if tx.Try(fn) != nil {
			m.now = before
		}
	}
	for range length {
		switch op := m.IntN(40); {
		case op < 20:
			try(func() error { return m.write(tx) })
		case op < 25:
			if err := m.write(tx); err != nil {
				wantError(m.t, lookup("")(tx), txn.ErrAborted)
				if len(names) == 0 {
					return err
				}
				rollBack()
			}
		case op < 27:
			try(func() error {
				return errors.Join(m.block(tx, length/3), []error{nil, errRefused}[m.IntN(2)])
			})
		case op < 30:
			names, saved = append(names, strconv.Itoa(m.IntN(3))), append(saved, m.now.clone())
			must(m.t, tx.Savepoint(names[len(names)-1]))
		case op < 31 && len(names) > 0:
			rollBack()
		case op < 33 && len(names) > 0:
			name, i := pick()
			must(m.t, tx.Release(name))
			names, saved = names[:i], saved[:i]
		case op == 39:
			m.checkAll(tx, m.now)
		default:
			m.check(tx, m.now)
		}
	}
	return nil
}

func TestTransactionsMatchAModel(t *testing.T) {
	const lives, transactions = 5, 60
	synctest.Test(t, func(t *testing.T) {
		m := &trial{t: t, Rand: rand.New(rand.NewPCG(seedOf(t), 0))}
		committed := model{newPlain(), newPlain()}
		d, opts := newDisk(), txn.Options{CheckpointBytes: 512}
		var checkpoints uint64
		var bytes int64
		for life := range lives {
			db := d.open(t, opts)
			equal(t, "bytes after reopening", db.Stats().DataBytes, bytes)
			old, then := db.snapshot(), committed
			m.checkAll(old, then)
			for range transactions {
				m.now = committed.clone()
				tx := db.begin()
				switch err := m.block(tx, m.IntN(40)); {
				case err != nil:
					wantError(t, tx.Commit(), txn.ErrAborted)
				case m.IntN(8) == 0:
					must(t, tx.Rollback())
				default:
					must(t, tx.Commit())
					committed = m.now
				}
				pass(time.Duration(m.IntN(15)) * time.Millisecond) // sometimes enough for pruning
				if m.check(old, then); m.IntN(8) == 0 {
					m.checkAll(old, then)
					must(t, old.Commit())
					old, then = db.snapshot(), committed
				}
			}
			s := db.Stats()
			checkpoints, bytes = checkpoints+s.Log.Checkpoints, s.DataBytes
			if life%2 == 0 {
				d = d.afterPowerLoss()
			}
			must(t, db.Close())
		}
		if checkpoints == 0 {
			t.Error("no checkpoint was taken")
		}
	})
}
