"""A ride from booking to arrival, by a generated client alone. Arguments: URL, key, region."""

import sys

from generated import AuthenticatedClient, models
from generated.api.default import (
    answer_proposal,
    create_offer,
    create_request,
    get_region,
    get_request,
    preview,
    report,
)

url, key, region = sys.argv[1:]
client = AuthenticatedClient(url, key, raise_on_unexpected_status=True)


def command(operation, *path, body):
    status = operation.sync(region, *path, client=client, body=body, wait=20)
    assert isinstance(status, models.OfferStatus | models.RequestStatus), status
    return status


def tell(step):
    rider = get_request.sync(region, "mia", client=client)
    (hop,) = rider.hops
    print(step, rider.status, hop.offer, hop.tracking.pickup, hop.tracking.dropoff)


start = get_region.sync(region, client=client).now + 60
route = [models.Call(stop="A", time=start), models.Call(stop="B", time=start + 600)]
offer = models.Offer(id="noor", seats=2, routes=[route], tracked=True, confirm_seconds=600)
command(create_offer, body=offer)

trip = {"origin": "A", "destination": "B"}
trip |= {"earliest": start, "latest": start + 600, "arrive_by": start + 3600}
found = preview.sync(region, client=client, body=models.PreviewRequest(**trip), options=3)
hops = [models.ChosenHop(hop.offer, hop.from_, hop.to) for hop in found.options[0].hops]
rider = command(create_request, body=models.Request("mia", **trip, hops=hops, confirm_seconds=600))
tell("booked:")

for side in {}, {"offer": "noor"}:
    command(answer_proposal, "mia", body=models.Answer(True, proposal=rider.proposal, **side))
tell("confirmed:")

for event in models.ReportEvent.PICKED_UP, models.ReportEvent.DROPPED_OFF:
    command(report, "noor", body=models.Report(event, request="mia"))
    tell(f"{event}:")
