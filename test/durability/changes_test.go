package durability

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"time"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/txn"
)

const (
	payer, payee = "acct:payer", "acct:payee"
	transferIDs  = 3
)

// change makes one random change to a pair of databases.
func change(tx *txn.Tx, rng *rand.Rand, databases [2]int) error {
	side := rng.IntN(2)
	tx, other := tx.In(databases[side]), databases[1-side]
	key, second := randomKey(rng), randomKey(rng)
	err := tx.Try(func() error {
		switch n := rng.IntN(100); {
		case n < 45:
			return changeCollection(tx, rng, key, pick(rng, key, key, key, second))
		case n < 52:
			return tx.Set(key, []byte(randomText(rng, pick(rng, 10, 20_000))))
		case n < 55:
			return errOf(tx.Add(key, rng.Int64N(100)))
		case n < 60:
			return errOf(tx.Delete(key))
		case n < 66:
			return errOf(tx.Expire(key, time.Now().Add(pick(rng, 50*time.Millisecond, time.Second, time.Hour))))
		case n < 68:
			return errOf(tx.Persist(key))
		case n < 76:
			return errOf(tx.Move(key, pick(rng, databases[:]...), second))
		case n < 81:
			e, err := tx.Lookup(key)
			return errors.Join(err, backstage.Of(tx.In(pick(rng, databases[:]...))).Put(second, e))
		case n < 84:
			return backstage.Of(tx).Swap(other)
		case n < 85:
			return tx.Clear()
		case n < 88:
			return tx.CreateLedger(txn.Ledger{Prefix: "acct:", Floor: -rng.Int64N(10)})
		case n < 89:
			return tx.DropLedger("acct:")
		}
		return errors.Join(errOf(tx.Add(payer, 10)), errOf(tx.Add(payee, 1)), errOf(pay(tx, rng.IntN(transferIDs))))
	})
	// A change that is refused is as much a part of the workload.
	if errors.Is(err, txn.ErrWrongType) || errors.Is(err, txn.ErrNotInteger) ||
		errors.Is(err, txn.ErrInvalid) || errors.Is(err, txn.ErrConstraint) {
		return nil
	}
	return err
}

// writeBulk changes most of a memtable's worth of rows, so that the next checkpoint
// has Pebble flush some of them before it has written the rest.
func writeBulk(tx *txn.Tx, clock int64) error {
	text := fmt.Appendf(nil, "%*d", 20<<10, clock)
	for i := range 12 {
		if err := tx.Set(fmt.Sprint("bulk:", i), text); err != nil {
			return err
		}
	}
	return nil
}

func pay(tx *txn.Tx, id int) (txn.Balances, error) {
	return tx.TransferWith(payer, payee, 1, txn.TransferOptions{ID: strconv.Itoa(id)})
}

func randomKey(rng *rand.Rand) string { return "k" + strconv.Itoa(rng.IntN(5)) }

// unpackable is too long for a packed collection, so one that has it is in trees.
var unpackable = strings.Repeat("L", 256)

func randomName(rng *rand.Rand) string {
	if rng.IntN(30) == 0 {
		return unpackable
	}
	return strconv.Itoa(rng.IntN(100))
}

func randomText(rng *rand.Rand, about int) string {
	return strings.Repeat(strconv.FormatUint(rng.Uint64(), 36), 1+rng.IntN(about)/12)
}

// changeCollection stores at key a changed copy of the collection at source. If
// those differ, key keeps its id on disk and gets members that were built apart.
func changeCollection(tx *txn.Tx, rng *rand.Rand, key, source string) error {
	e, err := tx.Lookup(source)
	if err != nil {
		return err
	}
	kind := e.Kind()
	if kind <= txn.KindString || rng.IntN(10) == 0 {
		kind, source = pick(rng, txn.KindHash, txn.KindList, txn.KindSet, txn.KindSortedSet), "absent"
	}
	var c txn.Collection
	switch kind {
	case txn.KindHash:
		c, err = tx.LookupHash(source)
	case txn.KindList:
		c, err = tx.LookupList(source)
	case txn.KindSet:
		c, err = tx.LookupSet(source)
	default:
		c, err = tx.LookupSortedSet(source)
	}
	if err != nil {
		return err
	}
	// Many insertions at one place make a list renumber its elements.
	place := rng.IntN(c.Len() + 1)
	removals := pick(rng, 0, 0, 30, 90)
	for range pick(rng, 1, 3, 40, 80) {
		if name := randomName(rng); c.Len() > 0 && (rng.IntN(100) < removals || c.Len() > 100) {
			c = without(c, rng.IntN(c.Len()))
		} else {
			c = with(c, rng, name, min(place, c.Len()))
		}
	}
	return tx.Store(key, c)
}

func with(c txn.Collection, rng *rand.Rand, name string, place int) txn.Collection {
	switch c := c.(type) {
	case txn.Hash:
		return c.With(name, randomText(rng, 400))
	case txn.List:
		if place < c.Len() && rng.IntN(5) == 0 {
			return c.With(place, name)
		}
		return c.Insert(place, randomText(rng, 400))
	case txn.Set:
		return c.With(name)
	}
	return c.(txn.SortedSet).With(name, rng.NormFloat64())
}

func without(c txn.Collection, i int) txn.Collection {
	switch c := c.(type) {
	case txn.Hash:
		field, _ := c.At(i)
		return c.Without(field)
	case txn.List:
		return c.Delete(i, i+1)
	case txn.Set:
		return c.Without(c.At(i))
	}
	z := c.(txn.SortedSet)
	member, _ := z.At(i)
	return z.Without(member)
}
