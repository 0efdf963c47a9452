--- The `<Plug>` mappings, and the keys of chunk buffers that lead to them.
local View = require("chunkls.view")
local config = require("chunkls.config")
local message = require("chunkls.message")
local navigate = require("chunkls.navigate")
local scroll = require("chunkls.scroll")
local task = require("chunkls.task")

local api = vim.api
local M = {}

---@alias chunkls.Action fun(view: chunkls.View, count: integer?)

---@param edge "start"|"end"
---@return chunkls.Action
local function line_or(edge)
  return function(view, count)
    navigate.go(view, count and { line = count } or { edge = edge })
  end
end

---@param direction "next"|"prev"
---@return chunkls.Action
local function page(direction)
  return function(view, count)
    navigate.page(view, direction, count)
  end
end

---@param reverse boolean
---@return chunkls.Action
local function search_again(reverse)
  return function(view, count)
    require("chunkls.search").again(view, reverse, count)
  end
end

---@param backward boolean
---@param whole boolean
---@return chunkls.Action
local function search_word(backward, whole)
  return function(view, count)
    require("chunkls.search").word(view, { backward = backward, whole = whole, count = count })
  end
end

---@param method "undo"|"redo"
---@return chunkls.Action
local function travel(method)
  return function(view, count)
    require("chunkls.edit").travel(view, method, count)
  end
end

---@param direction "next"|"prev"
---@return chunkls.Action
local function hunk(direction)
  return function(view, count)
    require("chunkls.diff").step(view, direction, count)
  end
end

--- Each is `<Plug>(chunkls-NAME)`. An `action` runs as a motion, and `expr` gives keys.
---@type { name: string, key: string?, action: chunkls.Action?, expr: (fun(): string)? }[]
M.MAPPINGS = {
  { name = "next", action = page("next") },
  { name = "prev", action = page("prev") },
  { name = "first", key = "gg", action = line_or("start") },
  { name = "last", key = "G", action = line_or("end") },
  {
    name = "percent",
    action = function(view, count)
      navigate.go(view, { percent = math.min(100, count or 0) })
    end,
  },
  {
    name = "search-forward",
    key = "/",
    expr = function()
      return M.prompt("/")
    end,
  },
  {
    name = "search-backward",
    key = "?",
    expr = function()
      return M.prompt("?")
    end,
  },
  { name = "search-next", key = "n", action = search_again(false) },
  { name = "search-prev", key = "N", action = search_again(true) },
  { name = "word-forward", key = "*", action = search_word(false, true) },
  { name = "word-backward", key = "#", action = search_word(true, true) },
  { name = "part-forward", key = "g*", action = search_word(false, false) },
  { name = "part-backward", key = "g#", action = search_word(true, false) },
  { name = "undo", key = "u", action = travel("undo") },
  { name = "redo", key = "<C-r>", action = travel("redo") },
  { name = "next-hunk", action = hunk("next") },
  { name = "prev-hunk", action = hunk("prev") },
}

--- Keys that scroll, by their direction.
local SCROLLING = {
  [1] = { "j", "<Down>", "<C-e>", "<C-d>", "<C-f>", "<PageDown>", "<ScrollWheelDown>" },
  [-1] = { "k", "<Up>", "<C-y>", "<C-u>", "<C-b>", "<PageUp>", "<ScrollWheelUp>" },
}
local LINEWISE = { j = true, k = true, ["<Down>"] = true, ["<Up>"] = true }

--- What `resume` is to run. Expressions and the command line's events may not change a buffer.
---@type fun()?
local deferred

---@param body fun()
---@return string keys
local function defer(body)
  deferred = body
  return "<Cmd>lua require('chunkls.keys').resume()<CR>"
end

function M.resume()
  local body = deferred
  deferred = nil
  if body then
    body()
  end
end

---@param action chunkls.Action
---@param count integer
local function act(action, count)
  task.run_motion(function()
    action(View.of(), count > 0 and count or nil)
  end)
end

--- In `CmdlineLeave`: runs `action` in place of what was typed, and before any keys that wait.
---@param action chunkls.Action
---@param count integer
local function instead(action, count)
  vim.cmd("let v:event.abort = v:true")
  local keys = defer(function()
    act(action, count)
  end)
  api.nvim_feedkeys(api.nvim_replace_termcodes(keys, true, false, true), "in", false)
end

--- Opens Neovim's own search prompt, with its history and 'incsearch', and takes what is entered.
---@param key "/"|"?"
---@return string
function M.prompt(key)
  local count = vim.v.count
  api.nvim_create_autocmd("CmdlineLeave", {
    pattern = key == "?" and "\\?" or key,
    once = true,
    callback = function()
      local typed = vim.fn.getcmdline()
      if not vim.v.event.abort then
        instead(function(view, times)
          require("chunkls.search").typed(view, typed, { backward = key == "?", count = times })
        end, count)
      end
    end,
  })
  return key
end

--- `:123` and `:$` mean the file's lines, as `123G` and `G` do. `:%s` and `:g` only seem to.
---@param view chunkls.View
---@param typed string
local function on_command(view, typed)
  if typed:find("^%d+$") or typed == "$" then
    instead(line_or("end"), typed == "$" and 0 or math.max(1, tonumber(typed)))
  elseif view.chunk.count > 1 and (typed:find("^%%") or typed:find("^[gv]!?/")) then
    vim.schedule(function()
      message.warn("That saw one chunk. :Chunk replace and :Chunk occur see the whole file.")
    end)
  end
end

--- A key that fails at the chunk's edge moves no cursor, so no event would tell of it.
---@param view chunkls.View
---@param key string
---@param direction 1|-1
---@return string keys
local function scroll_on(view, key, direction)
  -- After CTRL-O in Insert mode, a second command would be typed in as text.
  if vim.fn.mode(1) ~= "n" then
    return key
  end
  local count = vim.v.count
  local row = vim.fn.line(".") + direction * count
  local line = LINEWISE[key] and (row < 1 or row > vim.fn.line("$")) and view:file_line(row)
  if line and scroll.can_run_on(view, direction) then
    return defer(function()
      act(line_or("end"), math.max(1, line))
    end)
  elseif scroll.is_near_edge(view, direction) then
    return defer(function()
      scroll.recentre_now(view)
    end) .. (count > 0 and count or "") .. key
  end
  return key
end

--- The user's own Normal mode mappings, by their keys in upper case if those have a `<name>`.
---@return table<string, table>
local function global_mappings()
  local mappings = {}
  for _, mapping in ipairs(api.nvim_get_keymap("n")) do
    mappings[mapping.lhs:gsub("^<.*>$", string.upper)] = mapping
  end
  return mappings
end

---@param view chunkls.View
function M.attach(view)
  if not config.get("mappings") then
    return
  end
  local function map(key, to, options)
    vim.keymap.set("n", key, to, vim.tbl_extend("error", options, { buffer = view.buf }))
  end
  for _, mapping in ipairs(M.MAPPINGS) do
    if mapping.key then
      map(mapping.key, ("<Plug>(chunkls-%s)"):format(mapping.name), { remap = true })
    end
  end
  local global = global_mappings()
  -- With no count, `%` stays with matchit or whichever plugin has it.
  local matching = ((global["%"] or {}).rhs or ""):match("^<Plug>.*") or "%"
  map("%", function()
    return vim.v.count > 0 and "<Plug>(chunkls-percent)" or matching
  end, { expr = true, remap = true, desc = "Go to a percentage of the file" })
  for direction, keys in pairs(SCROLLING) do
    for _, key in ipairs(keys) do
      if not global[key:gsub("^<.*>$", string.upper)] then
        map(key, function()
          return scroll_on(view, key, direction)
        end, { expr = true, desc = "Scroll on through the file" })
      end
    end
  end
end

for _, mapping in ipairs(M.MAPPINGS) do
  vim.keymap.set("n", ("<Plug>(chunkls-%s)"):format(mapping.name), mapping.expr or function()
    act(mapping.action, vim.v.count)
  end, { expr = mapping.expr ~= nil })
end

api.nvim_create_autocmd("CmdlineLeave", {
  group = api.nvim_create_augroup("chunkls.keys", {}),
  callback = function()
    local view = View.all[api.nvim_get_current_buf()]
    if view and vim.fn.getcmdtype() == ":" and not vim.v.event.abort and config.get("mappings") then
      on_command(view, vim.trim(vim.fn.getcmdline()))
    end
  end,
})

return M
