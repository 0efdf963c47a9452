--- Sends an occur's hits to the quickfix list. Neovim would take a hit's line for one of the chunk,
--- so the entries name a relay buffer, which hands the window on to the view when it is entered.
local buffer = require("chunkls.buffer")
local message = require("chunkls.message")
local occurs = require("chunkls.occur")
local task = require("chunkls.task")
local text = require("chunkls.text")

local api = vim.api
local M = {}

--- A quickfix list is held whole, where the hits may be millions.
local MOST_ENTRIES = 10000

---@param view chunkls.View
---@param hit table
local function relay(view, hit)
  local win = vim.fn.bufwinid(view.buf)
  if view.closed then
    view = require("chunkls.lifecycle").open(view.location, {})
  elseif win ~= -1 and vim.fn.getbufvar("#", "&buftype") == "quickfix" then
    -- Neovim made this window, since it takes the view's for no ordinary one.
    api.nvim_win_close(0, false)
    api.nvim_set_current_win(win)
  else
    vim.cmd("keepalt buffer " .. view.buf)
  end
  require("chunkls.navigate").go(view, { offset = hit.offset })
end

--- Sends the hits from the list's page on. Runs in a task.
---@param occur chunkls.Occur
function M.send(occur)
  local view, from = occur.list.view, occur.list.from
  local page = occurs.request(occur, "occur/page", { from = from, limit = MOST_ENTRIES })
  local hits = vim.tbl_filter(function(hit)
    return not hit.context and not hit.outdated
  end, page.hits)
  local buf = buffer.scratch("hit", false)
  local items = vim.tbl_map(function(hit)
    return {
      bufnr = buf,
      module = vim.fn.fnamemodify(view.file.path, ":t"),
      lnum = math.min(hit.line, 2 ^ 31 - 1),
      col = hit.ranges[1] and text.column(hit.text, hit.ranges[1].start.character) + 1 or 0,
      text = text.from_wire(hit.text):gsub("%z", "^@"),
    }
  end, hits)
  vim.fn.setqflist({}, " ", { title = "Chunk occur " .. occur.pattern, items = items })
  api.nvim_create_autocmd("BufEnter", {
    buffer = buf,
    callback = function()
      local hit = hits[vim.fn.getqflist({ idx = 0 }).idx]
      -- Neovim sets the cursor after this event.
      task.spawn(function()
        task.await(vim.schedule)
        if hit and api.nvim_get_current_buf() == buf then
          relay(view, hit)
        end
      end)
    end,
  })
  vim.cmd("botright copen")
  if from > 0 or #page.hits < page.total then
    local number = message.number
    local range = ("%s-%s of %s"):format(
      number(from + 1),
      number(from + #page.hits),
      number(page.total)
    )
    message.warn(("The quickfix list has hits %s. Send others from their page."):format(range))
  end
end

return M
