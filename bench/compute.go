package main

import "fmt"

// computeScript calls no command. It spends its time as scripts do: on calls,
// arithmetic, arrays, records, strings and a sort.
const computeScript = `
local function fib(n) if n < 2 then return n end return fib(n - 1) + fib(n - 2) end
local sum = fib(20)

local composite = {}
for i = 2, 20000 do
	if not composite[i] then
		sum = sum + 1
		for j = i * i, 20000, i do composite[j] = true end
	end
end

local seed, orders = 7, {}
for i = 1, 2000 do
	seed = seed * 16807 % 2147483647
	orders[#orders + 1] = {customer = 'c' .. seed % 100, cents = seed % 10000}
end
local totals, lines = {}, {}
for _, order in ipairs(orders) do totals[order.customer] = (totals[order.customer] or 0) + order.cents end
for customer, cents in pairs(totals) do table.insert(lines, string.format('%s=%d', customer, cents)) end
table.sort(lines)
for cents in table.concat(lines, ','):gmatch('=(%d+)') do sum = sum + tonumber(cents) end
table.sort(orders, function(a, b) return a.cents < b.cents end)
return sum + orders[1000].cents`

// computeAnswer is what it returns, on either server.
const computeAnswer = 9861443

// computeOnly has one client, so that txkv gains nothing from running scripts in parallel.
func computeOnly(s *server) (figures, error) {
	all, err := s.connect(1)
	if err != nil {
		return nil, err
	}
	return load{workers: 1, length: s.length, perStep: 1}.run(s.ctx, func(int) error {
		c := all[0].command(0, "EVAL_RO", computeScript, "0")
		if err := c.exchange(); err != nil {
			return err
		} else if len(c.numbers) != 1 || c.numbers[0] != computeAnswer {
			return fmt.Errorf("the script returned %d, not %d", c.numbers, computeAnswer)
		}
		return nil
	})
}
