package main

import (
	"fmt"
	"slices"
)

const (
	clients = 50
	hot     = 10
	spread  = 100_000
	million = 1_000_000
)

func experiments() []experiment {
	return slices.Concat(wireExperiments(), embeddedExperiments(), footprintExperiments(), growthExperiments(), longExperiments())
}

// againstRedis runs the same work on every server.
func againstRedis(name, title string, w work, measures ...measure) experiment {
	return onEach(func(k kind) trial { return k.trial(w) }, experiment{name: name, title: title, measures: measures})
}

func onEach(trialOn func(kind) trial, e experiment) experiment {
	e.ours = trialOn(txkvServer)
	for _, k := range append(slices.Clone(redisServers), earlierServer) {
		e.peers = append(e.peers, peer{k.name, trialOn(k), k.redis})
	}
	return e
}

func wireExperiments() []experiment {
	transfers := func(name string, accounts, depth int) experiment {
		return againstRedis(fmt.Sprintf("wire/transfer-%s-%d", name, depth), fmt.Sprintf("Transfers, %s, %d in flight", name, depth),
			bank{accounts, clients, depth, 1}.transfers, rate)
	}
	hotUpdates := againstRedis("wire/update-hot", "Read-then-write, hot",
		bank{hot, clients, 1, 1}.updates, rate, p99)
	hotUpdates.peers = append(hotUpdates.peers, peer{name: "PostgreSQL", trial: postgresUpdates(hot)})
	return []experiment{
		transfers("hot", hot, 16),
		transfers("spread", spread, 16),
		againstRedis("wire/transfer-id", "Transfers with an id, spread, 16 in flight", bank{spread, clients, 16, 1}.transfersOnce, rate),
		transfers("hot", hot, 1),
		transfers("spread", spread, 1),
		hotUpdates,
		againstRedis("wire/update-spread", "Read-then-write, spread", bank{spread, clients, 1, 1}.updates, rate),
		stock("SET"),
		stock("GET"),
		stock("INCR"),
		againstRedis("wire/small-hashes", "HSET of three fields, on 20,000 hashes, 16 in flight", smallHashes, rate),
		stock("HSET"),
		stock("LPUSH"),
		stock("LPOP"),
		stock("SADD"),
		stock("ZADD"),
		againstRedis("wire/script", "The same Lua transfer on both, spread, 16 in flight",
			bank{spread, clients, 16, 1}.scriptedTransfers, rate),
		againstRedis("wire/compute", "A Lua script that only computes, one client", computeOnly, rate),
		againstRedis("wire/total", "Totalling 1,000,000 accounts beside transfers",
			bank{million, clients, 1, 1}.totals, totalRate, rateKept),
	}
}

func stock(command string) experiment {
	return againstRedis("wire/"+command, "redis-benchmark "+command+", 16 in flight", redisBenchmark(command), rate)
}

func embeddedExperiments() (all []experiment) {
	for _, size := range []struct {
		name     string
		accounts int
	}{{"hot", hot}, {"spread", spread}} {
		run := func(open opener) trial { return embedded(open, size.accounts) }
		all = append(all, experiment{
			name: "embedded/synced-" + size.name, title: "Embedded and synced, " + size.name, measures: []measure{rate},
			ours: run(openTxkv),
			peers: []peer{
				{name: "bbolt", trial: run(openBbolt)},
				{name: "Badger", trial: run(openBadger)},
				{name: "BuntDB", trial: run(openBunt)},
			},
		}, experiment{
			name: "embedded/memory-" + size.name, title: "Embedded in memory, " + size.name, measures: []measure{rate},
			ours:  run(opener(openTxkv).inMemory),
			peers: []peer{{name: "BuntDB", trial: run(opener(openBunt).inMemory)}},
		})
	}
	return all
}

func footprintExperiments() []experiment {
	all := []experiment{
		againstRedis("footprint/million", "1,000,000 accounts", bank{million, clients, 16, 10}.footprint, idleResident, resident, restart, crashRestart),
		againstRedis("footprint/strings", "500,000 strings of 100 bytes with deadlines", filled(million/2, expiringString), idleResident),
		againstRedis("footprint/hashes", "200,000 hashes of 8 short fields", filled(million/5, record), idleResident),
		againstRedis("footprint/ids", "Transfer ids", idFootprint, eachResident),
	}
	for i := range all {
		all[i].once = true
	}
	return all
}

func growthExperiments() (all []experiment) {
	add := func(name, title string, w work) {
		e := againstRedis("growth/"+name, title, w, rate, p999)
		e.once = true
		all = append(all, e)
	}
	for accounts := 1000; accounts <= 10*million; accounts *= 10 {
		add(fmt.Sprint("keys-", accounts), fmt.Sprintf("%d accounts, 16 in flight", accounts), bank{accounts, clients, 16, 3}.transfers)
	}
	for n := 1; n <= 1000; n *= 10 {
		add(fmt.Sprint("clients-", n), fmt.Sprintf("%d clients, 1 in flight", n), bank{spread, n, 1, 1}.transfers)
	}
	add("inserts", "New keys, 16 in flight", bank{hot, clients, 16, 3}.inserts)
	w := bank{spread, clients, 16, 3}.transfers
	return append(all, onEach(func(k kind) trial { return k.onOneCore().trial(w) },
		experiment{name: "growth/one-core", title: "Server on one core, 16 in flight", measures: []measure{rate, p999}, once: true}))
}

// longExperiments take minutes on each server.
func longExperiments() []experiment {
	e := againstRedis("long/ids", "50,000,000 transfer ids", manyIDs(50*million), idleResident, crashRestart)
	e.once = true
	return []experiment{e}
}
