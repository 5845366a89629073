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
	return slices.Concat(wireExperiments(), embeddedExperiments(), footprintExperiments(), growthExperiments())
}

// againstRedis runs the same work on both servers.
func againstRedis(name, title string, w work, targets figures, measures ...measure) experiment {
	return experiment{
		name: name, title: title, measures: measures,
		ours:  txkvServer.trial(w),
		peers: []peer{{"Redis", redisServer.trial(w), targets}},
	}
}

func wireExperiments() []experiment {
	transfers := func(name string, accounts, depth int, target float64) experiment {
		return againstRedis(fmt.Sprintf("wire/transfer-%s-%d", name, depth), fmt.Sprintf("Transfers, %s, %d in flight", name, depth),
			bank{accounts, clients, depth, 1}.transfers, figures{rate: target}, rate)
	}
	hotUpdates := againstRedis("wire/update-hot", "Read-then-write, hot",
		bank{hot, clients, 1, 1}.updates, figures{rate: 2.5, p99: 1}, rate, p99)
	hotUpdates.peers = append(hotUpdates.peers, peer{"PostgreSQL", postgresUpdates(hot), figures{rate: 8}})
	return []experiment{
		transfers("hot", hot, 16, 2.5),
		transfers("spread", spread, 16, 1.8),
		transfers("hot", hot, 1, 1),
		transfers("spread", spread, 1, 1),
		hotUpdates,
		againstRedis("wire/update-spread", "Read-then-write, spread", bank{spread, clients, 1, 1}.updates, figures{rate: 1}, rate),
		stock("SET", 1),
		stock("GET", 1),
		stock("HSET", 0.7),
		stock("LPUSH", 0.7),
		stock("LPOP", 0.7),
		stock("SADD", 0.7),
		stock("ZADD", 0.7),
		againstRedis("wire/script", "The same Lua transfer on both, spread, 16 in flight",
			bank{spread, clients, 16, 1}.scriptedTransfers, figures{rate: 0.7}, rate),
		againstRedis("wire/total", "Totalling 1,000,000 accounts beside transfers",
			bank{million, clients, 1, 1}.totals, figures{totalRate: 5}, totalRate, rateKept),
	}
}

func stock(command string, target float64) experiment {
	return againstRedis("wire/"+command, "redis-benchmark "+command+", 16 in flight", redisBenchmark(command), figures{rate: target}, rate)
}

func embeddedExperiments() (all []experiment) {
	for _, size := range []struct {
		name        string
		accounts    int
		bbolt, bunt float64
	}{{"hot", hot, 1, 1}, {"spread", spread, 5, 4}} {
		run := func(open opener) trial { return embedded(open, size.accounts) }
		all = append(all, experiment{
			name: "embedded/synced-" + size.name, title: "Embedded and synced, " + size.name, measures: []measure{rate},
			ours: run(openTxkv),
			peers: []peer{
				{"bbolt", run(openBbolt), figures{rate: size.bbolt}},
				{"Badger", run(openBadger), nil},
				{"BuntDB", run(openBunt), nil},
			},
		}, experiment{
			name: "embedded/memory-" + size.name, title: "Embedded in memory, " + size.name, measures: []measure{rate},
			ours:  run(opener(openTxkv).inMemory),
			peers: []peer{{"BuntDB", run(opener(openBunt).inMemory), figures{rate: size.bunt}}},
		})
	}
	return all
}

func footprintExperiments() []experiment {
	e := againstRedis("footprint/million", "1,000,000 accounts", bank{million, clients, 16, 20}.footprint,
		figures{resident: 2.5, restart: 1}, resident, restart, crashRestart)
	e.once = true
	return []experiment{e}
}

func growthExperiments() (all []experiment) {
	add := func(name, title string, w work) {
		e := againstRedis("growth/"+name, title, w, nil, rate, p999)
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
	add("one-core", "Server on one core, 16 in flight", w)
	all[len(all)-1].ours = txkvServer.onOneCore().trial(w)
	all[len(all)-1].peers[0].trial = redisServer.onOneCore().trial(w)
	return all
}
