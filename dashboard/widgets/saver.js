function save(name, blob) {
  const link = document.createElement("a")
  link.href = URL.createObjectURL(blob)
  link.download = name
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), 60000)
}

export function render({model}) {
  let file = {}

  // A receipt says how much has arrived, so a view that is drawn anew starts the file again.
  function take() {
    const {key, name, size, start, text} = model.piece
    if (!key) return
    if (key != file.key) file = {key, parts: [], received: 0}
    if (start == file.received) {
      const characters = atob(text)
      const bytes = new Uint8Array(characters.length)
      for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i)
      file.parts.push(bytes)
      file.received += bytes.length
      if (file.received == size) save(name, new Blob(file.parts.splice(0), {type: "application/octet-stream"}))
    }
    model.send_msg({key, received: file.received})
  }

  model.on("piece", take)
  take()
}
