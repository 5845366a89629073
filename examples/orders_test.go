package examples_test

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"
)

// The programs in testdata place these orders from 16 threads, through a proxy that
// cuts connections. For each they read the order and the payer's balance, transfer
// the amount, count the payment in the order, and add it to the list of shipments.
// Then they try an order that nobody can afford.
const (
	orders         = 400
	accounts       = 4
	openingBalance = 10_000
)

func TestGoRedisPaysAndShipsOnce(t *testing.T) {
	dir := copyTogether(t, "go-redis/transact.go", "testdata/orders.go")
	runOrders(t, "go", "run", filepath.Join(dir, "orders.go"), filepath.Join(dir, "transact.go"))
}

func TestRedisPyPaysAndShipsOnce(t *testing.T) {
	needRedisPy(t)
	runOrders(t, python, filepath.Join(copyTogether(t, "redis-py/txkv.py", "testdata/orders.py"), "orders.py"))
}

func TestIoredisPaysAndShipsOnce(t *testing.T) {
	needIoredis(t)
	runOrders(t, "node", filepath.Join(copyTogether(t, "ioredis/txkv.js", "testdata/orders.js"), "orders.js"))
}

func runOrders(t *testing.T, program string, args ...string) {
	ctx := t.Context()
	db, address := serve(t)
	client := redis.NewClient(&redis.Options{Addr: address, ReadTimeout: -1})
	defer func() { must(t, client.Close()) }()

	account := func(n int) string { return fmt.Sprint("acct:", n%accounts) }
	balances := map[string]int{}
	for n := range accounts {
		balances[account(n)] = openingBalance
		must(t, client.Set(ctx, "shop:"+account(n), openingBalance, 0).Err())
	}
	for n := range orders {
		from, to, amount := account(n), account(n+1+n%(accounts-1)), 1+n%17
		must(t, client.HSet(ctx, fmt.Sprint("shop:order:", n), "from", from, "to", to, "amount", amount, "paid", 0).Err())
		balances[from] -= amount
		balances[to] += amount
	}

	p := startProxy(t, address)
	out, err := exec.CommandContext(ctx, program, append(args, p.address)...).CombinedOutput()
	if err != nil || !strings.HasSuffix(string(out), "done\n") {
		t.Fatalf("got %v and:\n%s", err, out)
	}

	shipments, err := client.LRange(ctx, "shop:shipped", 0, -1).Result()
	must(t, err)
	if len(shipments) != orders {
		t.Errorf("%d orders made %d shipments", orders, len(shipments))
	}
	shipped := map[string]int{}
	for _, id := range shipments {
		shipped[id]++
	}
	for n := range orders {
		id := fmt.Sprint("order:", n)
		if paid, err := client.HGet(ctx, "shop:"+id, "paid").Int(); paid != 1 || shipped[id] != 1 {
			t.Errorf("%s was paid %d times (%v) and shipped %d times", id, paid, err, shipped[id])
		}
	}
	for name, want := range balances {
		if got, err := client.Get(ctx, "shop:"+name).Int(); got != want {
			t.Errorf("%s holds %d, %v; want %d", name, got, err, want)
		}
	}

	deadlocks, unsent, unanswered := db.Stats().Deadlocks, p.commits[cutBefore].Load(), p.commits[cutAfter].Load()
	t.Logf("%d deadlocks, %d commits lost, and %d replies to commits lost", deadlocks, unsent, unanswered)
	if deadlocks == 0 || unsent == 0 || unanswered == 0 {
		t.Error("the run did not meet every kind of trouble")
	}
}
