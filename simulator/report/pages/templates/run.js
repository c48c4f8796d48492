let day;

async function showDay() {
  day = await inflate(data.days[byId("day").value]).json();
  byId("day-cautions").textContent = day.cautions.join("\n");
  byId("hour").max = day.hours.length - 1;
  byId("hour").value = day.tightest_hour;
  for (const option of byId("market").options) option.disabled = !(option.value in day.networks);
  if (!(byId("market").value in day.networks)) byId("market").value = Object.keys(day.networks)[0];
  await draw(byId("day-charts"), day.charts);
  await showGfu();
  await showNetworks();
}

function showGfu() {
  return draw(byId("gfu-charts"), day.gfus[byId("gfu").selectedIndex]);
}

function showNetworks() {
  const hour = byId("hour").valueAsNumber;
  byId("clock").textContent = day.hours[hour];
  return draw(byId("networks"), day.networks[byId("market").value][byId("stage").value], hour);
}

for (const part of ["costs", "observed", "story"].filter(byId)) {
  schedule(async () => draw(byId(part), await inflate(data[part]).json()));
}
if (byId("day")) {
  const controls = { day: showDay, gfu: showGfu, market: showNetworks, stage: showNetworks, hour: showNetworks };
  for (const [id, show] of Object.entries(controls)) byId(id).oninput = () => schedule(show);
  schedule(showDay);
}
