package txn

import (
	"cmp"
	"time"

	"github.com/txkv/txkv/internal/number"
	"github.com/txkv/txkv/lockmgr"
	"github.com/txkv/txkv/txn/internal/message"
	"github.com/txkv/txkv/txn/internal/table"
	"github.com/txkv/txkv/txn/internal/tally"
)

// TransferOptions refines a transfer.
type TransferOptions struct {
	// Floor, if HasFloor is set, is the least that the source may be left with.
	// Otherwise that is its ledger's floor, or zero.
	Floor    int64
	HasFloor bool
	// ID, if not empty, makes the transfer safe to retry. A repeat moves nothing
	// and returns the first one's balances, and a different transfer with the
	// same ID gets [ErrIDReused]. A transfer that is refused does not use it up.
	ID string
	// Wait is how long to wait for funds, as [Tx.Retry] does. Those who wait on
	// one account are tried oldest first.
	Wait time.Duration
}

// Balances is what a transfer left in its two accounts.
type Balances struct {
	From, To int64
}

// Transfer moves a positive amount between two accounts, which are different
// keys that hold integers. It refuses to take the source below its floor.
func (tx *Tx) Transfer(from, to string, amount int64) error {
	_, err := tx.TransferWith(from, to, amount, TransferOptions{})
	return err
}

// TransferWith is [Tx.Transfer] with options, and returns the new balances.
func (tx *Tx) TransferWith(from, to string, amount int64, opts TransferOptions) (_ Balances, err error) {
	t, err := tx.enter()
	if err != nil {
		return Balances{}, err
	}
	defer t.leave(&err)
	switch {
	case amount <= 0:
		return Balances{}, message.Errorf(ErrInvalid, "the amount must be a positive integer")
	case from == to:
		return Balances{}, message.Errorf(ErrInvalid, "cannot transfer from %s to itself", message.Quote(from))
	}

	alone := t.steps == 0
	var source, target slot
	low, high, lowKey, highKey := &source, &target, from, to
	if to < from {
		low, high, lowKey, highKey = high, low, to, from
	}
	if err := t.open(low, tx.key(lowKey), lockmgr.Exclusive); err != nil {
		return Balances{}, err
	}
	if err := t.open(high, tx.key(highKey), lockmgr.Exclusive); err != nil {
		return Balances{}, err
	}
	if opts.ID == "" {
		return t.move(&source, &target, amount, &opts, alone)
	}

	id, err := t.openID(tx.idName(table.TransferIDs, opts.ID), lockmgr.Exclusive)
	if err != nil {
		return Balances{}, err
	}
	if id.used {
		return replayTransfer(&id, from, to, amount)
	}
	// A repeat of this transfer may commit while it waits, which must wake it.
	left, err := t.move(&source, &target, amount, &opts, alone, id.row.name)
	if err != nil {
		return Balances{}, err
	}
	return left, t.rememberID(&id, transferReceipt(from, to, amount, left))
}

// move checks and makes a transfer between accounts that are locked. If it
// waits, a change to any of also wakes it.
func (t *transaction) move(source, target *slot, amount int64, opts *TransferOptions, alone bool, also ...name) (Balances, error) {
	has, err := source.balance()
	if err != nil {
		return Balances{}, err
	}
	gets, err := target.balance()
	if err != nil {
		return Balances{}, err
	}
	floor := opts.Floor
	if !opts.HasFloor {
		floor = 0
		if l := t.ledgerOf(source.name); l != nil {
			floor = l.floor
		}
	}

	funded := condition{op: GreaterOrEqual, consumes: true, target: tally.Widen(floor).Plus(tally.Widen(amount))}
	if t.mayWait(opts.Wait) && (!funded.holds(has) || t.dueToAnother(source)) {
		return Balances{}, t.waitFor([]slot{*source}, funded, opts.Wait, alone, also...)
	}
	if !funded.holds(has) {
		return Balances{}, message.Errorf(ErrInsufficient, "account %s has %d, and paying %d would take it below %d",
			message.Quote(source.name.Key), has, amount, floor)
	}
	sum, ok := number.AddInt(gets, amount)
	if !ok {
		return Balances{}, message.Errorf(ErrOverflow, "account %s would overflow", message.Quote(target.name.Key))
	}
	if err := t.put(source, table.Int(has-amount).WithDeadline(source.value.Deadline())); err != nil {
		return Balances{}, err
	}
	return Balances{has - amount, sum}, t.put(target, table.Int(sum).WithDeadline(target.value.Deadline()))
}

func (s *slot) balance() (int64, error) {
	if !s.exists {
		return 0, message.Errorf(ErrNoAccount, "account %s does not exist; set a balance to open it", message.Quote(s.name.Key))
	}
	return s.int()
}

// int is zero for an absent key.
func (s *slot) int() (int64, error) {
	n, ok := s.value.Int()
	if !ok {
		return 0, cmp.Or(s.expect(KindString), notInteger(s.name.Key))
	}
	return n, nil
}

func notInteger(key string) error {
	return message.Errorf(ErrNotInteger, "the value of %s is not an integer or out of range", message.Quote(key))
}

// Total returns the sum of the keys that start with prefix, which must all hold
// integers. A read-write transaction locks the prefix. If the prefix is a
// ledger's, the time taken does not depend on how many keys there are.
func (tx *Tx) Total(prefix string) (int64, error) {
	return tx.total(prefix, (*transaction).runningSum)
}

// Recount is [Tx.Total], but always adds up the keys themselves.
func (tx *Tx) Recount(prefix string) (int64, error) {
	return tx.total(prefix, (*transaction).addUp)
}

func (tx *Tx) total(prefix string, add func(*transaction, name) (tally.Sum, error)) (_ int64, err error) {
	t, err := tx.enter()
	if err != nil {
		return 0, err
	}
	defer t.leave(&err)
	if err := t.share(tx.keys(), Prefix(prefix)); err != nil {
		return 0, err
	}
	sum, err := add(t, tx.key(prefix))
	if err != nil {
		return 0, err
	}
	n, fits := sum.Narrow()
	if !fits {
		return 0, message.Errorf(ErrOverflow, "the total of %s would overflow 64 bits", message.Quote(prefix))
	}
	return n, nil
}

func (t *transaction) addUp(prefix name) (sum tally.Sum, err error) {
	var bad error
	err = t.walk(prefix.Space, Prefix(prefix.Key), func(key string, v value) bool {
		n, ok := v.Int()
		if !ok {
			bad = notInteger(key)
		}
		sum = sum.Plus(tally.Widen(n))
		return ok
	})
	if err == nil {
		err = bad
	}
	return sum, err
}
