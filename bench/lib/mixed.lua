-- Ever-new paths, queries, cookies and bodies, for servers/mixed.js.
local count = os.time() * 1000000

request = function()
  count = count + 1
  local id = string.format("%.0f", count)
  local kind = count % 20
  if kind == 0 then return wrk.format("GET", "/login?user=" .. id) end
  if kind == 1 then return wrk.format("GET", "/limited?key=" .. id) end
  if kind == 2 then return wrk.format("GET", "/assets/missing-" .. id .. ".css") end
  if kind == 3 then return wrk.format("GET", "/users/" .. id .. "?page=bad" .. id) end
  if kind < 7 then return wrk.format("GET", "/assets/small.css?v=" .. id) end
  if kind < 10 then return wrk.format("GET", "/nothing/" .. id) end
  if kind < 13 then
    return wrk.format("POST", "/people", { ["Content-Type"] = "application/json" }, '{"name":"' .. id .. '"}')
  end
  local cookie = "user=" .. id .. "; c" .. id .. "=1; session=" .. id
  return wrk.format("GET", "/users/" .. id .. "?page=1&k" .. id .. "=v", { Cookie = cookie })
end
