// Package bank runs transfers against totals, and checks that every total was
// exact and that each transfer happened once if acknowledged, and never if refused.
package bank

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/jepsen/internal/client"
	"github.com/txkv/txkv/jepsen/internal/history"
)

const (
	// Money stays within a book, which is a prefix. One is a ledger, so that its
	// total is a running sum, and the other is added up each time.
	ledgerBook, plainBook = "ledger:", "plain:"
	// A transfer made with GET and SET has no id, so it writes a receipt.
	receiptPrefix = "receipt:"
	maxAmount     = 40
)

var books = []string{ledgerBook, plainBook}

// Workload is a bank of two books.
type Workload struct {
	accounts int   // in each book
	opening  int64 // each account's first balance
	lastID   atomic.Int64

	mu     sync.Mutex
	latest map[int]history.Command // each client's last TRANSFER
}

// New returns a bank with few enough accounts that transfers often collide.
func New() *Workload {
	return &Workload{accounts: 6, opening: 100, latest: map[int]history.Command{}}
}

func (w *Workload) total() int64 { return int64(w.accounts) * w.opening }

func (w *Workload) keys(book string) []string {
	keys := make([]string, w.accounts)
	for i := range keys {
		keys[i] = book + strconv.Itoa(i)
	}
	return keys
}

func itoa(n int64) string { return strconv.FormatInt(n, 10) }

// Prepare opens the accounts.
func (w *Workload) Prepare(c *client.Client) error {
	open := history.Command{"MSET"}
	for _, key := range append(w.keys(ledgerBook), w.keys(plainBook)...) {
		open = append(open, key, itoa(w.opening))
	}
	return c.Prepare(open, history.Command{"LEDGER", "CREATE", ledgerBook})
}

// Step runs one random operation, or one pipeline.
func (w *Workload) Step(c *client.Client) {
	book := books[c.Rand.IntN(len(books))]
	switch c.Rand.IntN(11) {
	case 0, 1:
		c.Single(w.oneShot(c, book))
	case 2:
		c.Single(w.sum(c, book))
	case 3:
		c.Pipeline(w.oneShot(c, book), w.sum(c, book), w.oneShot(c, book), w.sum(c, book))
	case 4, 5:
		c.Watch(w.draw(c, book).byHand(c.Rand.IntN(2) == 0))
	case 6, 7:
		c.Begin(w.draw(c, book).byHand(c.Rand.IntN(2) == 0))
	case 8:
		c.Begin(client.Plan{
			First: []history.Command{w.draw(c, book).command()},
			Then:  client.Always(w.sum(c, book), w.draw(c, book).command()),
		})
	case 9:
		first := w.draw(c, book)
		declared := []string{first.from, first.to}[:c.Rand.IntN(3)]
		c.Script(declared, first.command(), w.sum(c, book), w.draw(c, book).command())
	default:
		reads := []history.Command{w.sum(c, book)}
		for _, key := range w.keys(book) {
			reads = append(reads, history.Command{"GET", key})
		}
		c.Snapshot(reads...)
	}
}

func (w *Workload) sum(c *client.Client, book string) history.Command {
	switch c.Rand.IntN(4) {
	case 0:
		return append(history.Command{"MGET"}, w.keys(book)...)
	case 1:
		return history.Command{"TOTAL", book, "SCAN"}
	}
	return history.Command{"TOTAL", book}
}

// oneShot sometimes repeats the client's last transfer, whatever became of it.
func (w *Workload) oneShot(c *client.Client, book string) history.Command {
	fresh, repeat := w.draw(c, book).command(), c.Rand.IntN(4) == 0
	w.mu.Lock()
	defer w.mu.Unlock()
	if !repeat || w.latest[c.ID] == nil {
		w.latest[c.ID] = fresh
	}
	return w.latest[c.ID]
}

type transfer struct {
	id, from, to string
	amount       int64
}

func (w *Workload) draw(c *client.Client, book string) transfer {
	keys, order := w.keys(book), c.Rand.Perm(w.accounts)
	return transfer{itoa(w.lastID.Add(1)), keys[order[0]], keys[order[1]], 1 + c.Rand.Int64N(maxAmount)}
}

func (t transfer) command() history.Command {
	return history.Command{"TRANSFER", t.from, t.to, itoa(t.amount), "ID", t.id}
}

// byHand reads both balances and then writes them. Clients differ in the order,
// so they deadlock.
func (t transfer) byHand(targetFirst bool) client.Plan {
	keys, changes := []string{t.from, t.to}, []int64{-t.amount, t.amount}
	if targetFirst {
		slices.Reverse(keys)
		slices.Reverse(changes)
	}
	return client.Plan{
		First: []history.Command{{"GET", keys[0]}, {"GET", keys[1]}},
		Then: func(replies []resp.Value) (writes []history.Command) {
			for i, reply := range replies {
				balance, ok := history.Integer(reply)
				if !ok || balance+changes[i] < 0 {
					return nil
				}
				writes = append(writes, history.Command{"SET", keys[i], itoa(balance + changes[i])})
			}
			return append(writes, history.Command{"SET", receiptPrefix + t.id, fmt.Sprintf("%s,%s,%d", t.from, t.to, t.amount)})
		},
	}
}

// transferIn returns the transfer that a TRANSFER or the SET of a receipt makes.
// The id of the second kind is the receipt's key.
func transferIn(command history.Command) (t transfer, ok bool) {
	var terms []string
	switch {
	case command[0] == "TRANSFER":
		t.id, terms = command[5], command[1:4]
	case command[0] == "SET" && strings.HasPrefix(command[1], receiptPrefix):
		t.id, terms = command[1], strings.Split(command[2], ",")
	default:
		return t, false
	}
	amount, err := strconv.ParseInt(terms[2], 10, 64)
	return transfer{t.id, terms[0], terms[1], amount}, err == nil
}

// Audit asks after every transfer that was tried, and reads the final balances.
func (w *Workload) Audit(c *client.Client, ops []*history.Op) {
	probes := map[string]history.Command{}
	for _, op := range ops {
		for _, step := range op.Steps {
			switch t, ok := transferIn(step.Command); {
			case ok && step.Command[0] == "SET":
				probes[t.id] = history.Command{"EXISTS", t.id}
			case ok:
				// Nobody can pay this, so it moves nothing: the refusal is IDREUSED
				// if the id has committed, and INSUFFICIENT if not.
				t.amount = w.total() + 1
				probes[t.id] = t.command()
			}
		}
	}
	c.Audit(slices.Collect(maps.Values(probes))...)
	for _, book := range books {
		c.Audit(append(history.Command{"MGET"}, w.keys(book)...), history.Command{"TOTAL", book})
	}
}
