"""A trip's status in a sentence or two of plain text, in local time and the trip's language.

Apps may have parsed the text of release 0.1.0. So when to start, and the day where no time names
it, are told only of a trip with newer fields, or in a region with newer features.
"""

from collections.abc import Callable
from datetime import date, datetime
from itertools import zip_longest
from typing import assert_never
from zoneinfo import ZoneInfo

from msgspec import Struct

from sride_core import Hop, Point, Walk
from sride_core.model.itinerary import Transfer
from sride_status.languages.language import Language
from sride_status.records import DriverRecord, RiderRecord, Trip
from sride_status.views import Party, PlannedCall

_MOST_DAYS_LISTED = 14


class Setting(Struct, frozen=True):
    """What a text needs of its region."""

    name: Callable[[str], str]
    platform: Callable[[str], str | None]
    zone: ZoneInfo
    is_newer: bool
    currency: str | None


class Wording:
    """For one text. It tells times in a row, with the date wherever it changes."""

    def __init__(self, setting: Setting, language: Language) -> None:
        self._setting, self._language = setting, language
        self._name, self._say, self._date = setting.name, language.say, date.min

    def rider(self, rider: RiderRecord) -> str:
        say = self._say
        match rider.status:
            case "series":
                return self._series(rider)
            case "cancelled":
                sentences = [say("Your request is cancelled.")]
            case "matched":
                sentences = [*self._booked(rider), self._fare(rider), self._whereabouts(rider)]
                sentences += self._provisos(rider)
            case "proposed":
                proposed = say("Proposed ride: {way}.", way=self._rides(rider, True))
                sentences = [
                    proposed,
                    self._fare(rider),
                    *self._provisos(rider),
                    self._awaited(rider),
                ]
            case "completed":
                sentences = [self._arrival(rider), self._fare(rider)]
            case "no_show":
                sentences = [
                    say("The driver reported that you did not come, so your booking has ended.")
                ]
            case "pending" | "waiting" | "expired":
                sentences = self._search(rider)
            case _:
                assert_never(rider.status)
        return self._dated(rider, sentences)

    def driver(self, driver: DriverRecord, plan: list[PlannedCall]) -> str:
        say = self._say
        if driver.status == "series":
            return self._series(driver)
        if driver.status == "cancelled":
            return self._dated(driver, [say("Your offer is cancelled.")])
        sentences = [say("Your offer is changed.")] if driver.event == "changed" else []
        sentences += [
            say("The proposal to take {rider} is off.", rider=r) for r in driver.withdrawn
        ]
        if not driver.rides:
            sentences.append(say("You have no riders so far."))
        sentences.append(self._leaving(driver))
        for call, following in zip_longest(plan, plan[1:]):
            tasks = (
                say("turn off for {stop}", stop=following.name)
                if call.turn_off
                else self._tasks(call)
            )
            if tasks:
                when = self._at(call.time if call.board else call.arrive)
                sentences.append(
                    say("{stop} {when}: {tasks}.", stop=call.name, when=when, tasks=tasks)
                )
        for ride in driver.rides:
            if ride.until:
                asking = {"rider": ride.request, "by": self._by(ride.until)}
                sentences.append(say("Will you take {rider}? Answer {by}.", **asking))
        return self._dated(driver, sentences)

    def _dated(self, trip: Trip, sentences: list[str]) -> str:
        text = " ".join(filter(None, sentences))
        if self._date != date.min or not (trip.command.language or self._setting.is_newer):
            return text
        day = self._language.day(datetime.fromtimestamp(trip.starts, self._setting.zone))
        return self._say("{day}: {text}", day=day[:1].upper() + day[1:], text=text)

    def _booked(self, rider: RiderRecord) -> list[str]:
        say, way = self._say, self._rides(rider, self._setting.is_newer)
        sentences = [say("Your request is changed.")] if rider.event == "changed" else []
        if rider.event == "retimed":
            sentences.append(say("Your ride has new times: {way}.", way=way))
        else:
            sentences.append(say("Your ride: {way}.", way=way))
        if rider.kept_late and rider.no_car:
            sentences.append(say("This is later than you asked for."))
        elif rider.kept_late:
            sentences.append(say("This is later than you asked for, but you keep your seat."))
        return sentences

    def _rides(self, rider: RiderRecord, tell_start: bool) -> str:
        say, request, steps = self._say, rider.command, []
        tell_start = tell_start or bool(request.prefer or request.walk_speed or request.language)
        if first := self._walk(rider.first_walk):
            if rider.set_off and tell_start:
                first = say("set off {when}, {walk}", when=self._at(rider.set_off), walk=first)
            steps.append(first)
        for before, hop in zip((None, *rider.hops), rider.hops, strict=False):
            ride = self._by_car(hop) if hop.offer else self._by_transit(hop)
            if before and before.offer and hop.offer:
                ride = say("change: {ride}", ride=ride)
            elif before:  # Some languages' word for the other is a change of car.
                ride = say("transfer: {ride}", ride=ride)
            steps += [self._walk(hop.transfer), ride]
        return say(", then ").join(filter(None, (*steps, self._walk(rider.last_walk))))

    def _by_car(self, hop: Hop) -> str:
        return self._say(
            "{origin} {depart} to {destination} {arrive} with {driver}",
            origin=self._name(hop.from_stop),
            depart=self._at(hop.depart),
            destination=self._name(hop.to_stop),
            arrive=self._at(hop.arrive),
            driver=hop.offer,
        )

    def _by_transit(self, hop: Hop) -> str:
        say, line = self._say, hop.line or hop.trip
        if hop.headsign:
            line = say("{line} towards {headsign}", line=line, headsign=hop.headsign)
        ride = say(
            "{origin} {depart} to {destination} {arrive} by {line}",
            origin=self._with_platform(hop.from_stop),
            depart=self._at(hop.depart),
            destination=self._with_platform(hop.to_stop),
            arrive=self._at(hop.arrive),
            line=line,
        )
        late = max(hop.depart - hop.run.depart, hop.arrive - hop.run.arrive) if hop.run else 0
        if late < 60:
            return ride
        return say("{ride} ({minutes} min late)", ride=ride, minutes=late // 60)

    def _with_platform(self, stop: str) -> str:
        name, platform = self._name(stop), self._setting.platform(stop)
        if not platform:
            return name
        return self._say("{stop} (platform {platform})", stop=name, platform=platform)

    def _provisos(self, rider: RiderRecord) -> list[str]:
        """A link has a space on either side, so that no program takes a full stop into it."""
        say = self._say
        if rider.no_car:
            return [say("This ride has no car, and holds no seat.")]
        return [
            say(
                "The seat with {driver} is not ours to promise: go to {link} to book it.",
                driver=hop.offer,
                link=hop.link,
            )
            for hop in rider.itinerary.to_board(rider.at)
            if hop.link
        ]

    def _walk(self, walk: Walk | Transfer | None) -> str:
        """Empty for a rider who stands at the stop."""
        if not (walk and walk.meters):
            return ""
        way = {"distance": self._language.walk(walk.meters), "minutes": -(-walk.seconds // 60)}
        return self._say("walk {distance} ({minutes} min)", **way)

    def _fare(self, rider: RiderRecord) -> str:
        fares, currency = [h.fare for h in rider.hops if h.fare is not None], self._setting.currency
        if not (fares and currency):
            return ""
        return self._say(
            "Your share of the cost: {fare}.", fare=self._language.money(sum(fares), currency)
        )

    def _whereabouts(self, rider: RiderRecord) -> str:
        """What is known of the last hop that the rider boarded, if that is tracked."""
        say, boarded = self._say, rider.itinerary.boarded(rider.at)
        if not boarded or (tracking := (hop := boarded[-1]).tracking) is None:
            return ""
        stop, driver = self._name(hop.to_stop), hop.offer
        if tracking.dropoff == "reported":
            return say("You are at {stop}.", stop=stop)
        if tracking.dropoff == "assumed":
            return say(
                "You are assumed to be at {stop}: the driver has not reported it.", stop=stop
            )
        if tracking.pickup == "reported":
            return say("You are aboard with {driver}.", driver=driver)
        return say(
            "You are assumed to be aboard with {driver}: the driver has not reported it.",
            driver=driver,
        )

    def _awaited(self, rider: RiderRecord) -> str:
        say, awaited = self._say, rider.proposal.awaited if rider.proposal else ()
        if own := [each.until for each in awaited if each.offer is None]:
            return say("Will you take it? Answer {by}.", by=self._by(own[0]))
        if awaited:
            drivers = self._language.all_of([each.offer or "" for each in awaited])
            by = self._by(max(each.until for each in awaited))
            return say("It is held for {drivers} to agree {by}.", drivers=drivers, by=by)
        if rider.way_out:
            return say("It is held until your way out is agreed.")
        return say("It is held until your way back is agreed.")

    def _arrival(self, rider: RiderRecord) -> str:
        say, last = self._say, rider.hops[-1]
        where = {"stop": self._name(last.to_stop), "when": self._at(last.arrive)}
        if last.tracking and last.tracking.dropoff == "reported":
            return say("You arrived at {stop} {when}.", **where)
        return say(
            "You are assumed to have arrived at {stop} {when}: the driver has not reported it.",
            **where,
        )

    def _search(self, rider: RiderRecord) -> list[str]:
        say, start = self._say, rider.hops[-1].to_stop if rider.hops else rider.command.origin
        ends = {"origin": self._place(start), "destination": self._place(rider.command.destination)}
        lost = say("Your way back is lost, and you may need another way home.") * rider.stranded
        if rider.status == "expired":
            return [lost, say("No ride from {origin} to {destination} was found in time.", **ends)]
        if rider.event == "broken":
            lead = [say("Your itinerary no longer holds.")]
        elif rider.event == "changed":
            lead = [say("Your request is changed."), lost]
        else:
            lead = [lost, self._decline(rider)]
        if rider.command.way_back and not rider.hops:
            return [
                *lead,
                say("Looking for a ride from {origin} to {destination}, and back.", **ends),
            ]
        return [*lead, say("Looking for a ride from {origin} to {destination}.", **ends)]

    def _decline(self, rider: RiderRecord) -> str:
        say, decline = self._say, rider.declined
        if decline is None:
            return ""
        if decline.offer and decline.silent:
            return say("A driver did not answer in time, so the proposed ride is off.")
        if decline.offer:
            return say("A driver declined the proposed ride.")
        if decline.silent:
            return say("You did not answer in time, so the proposed ride is off.")
        return say("You declined the proposed ride.")

    def _place(self, place: str | Point) -> str:
        return (
            f"{place.lat:.5f}, {place.lon:.5f}" if isinstance(place, Point) else self._name(place)
        )

    def _series(self, trip: Trip) -> str:
        say = self._say
        if isinstance(trip, RiderRecord) and trip.event == "days_broken":
            text = say("Your ride no longer holds on {days}.", days=self._days(trip.broken_days))
            if days := trip.rebooked_days:
                return f"{text} " + say("You have a new one on {days}.", days=self._days(days))
            return f"{text} " + say("Looking for another.")
        if len(trip.days) == 1:
            text = say("This trip repeats on 1 day.")
        else:
            text = say("This trip repeats on {count} days.", count=len(trip.days))
        if trip.days and (trip.command.language or self._setting.is_newer):
            return f"{text} " + say("Its days: {days}.", days=self._days(trip.days))
        return text

    def _days(self, days: tuple[str, ...]) -> str:
        named = [self._language.day(date.fromisoformat(day)) for day in days[:_MOST_DAYS_LISTED]]
        more = [self._say("{count} more", count=len(days) - len(named))] * (len(days) > len(named))
        return self._language.all_of(named + more)

    def _leaving(self, driver: DriverRecord) -> str:
        say, offer, leave = self._say, driver.command, driver.leave
        if leave and offer.depart_by and not driver.rides and leave > driver.starts:
            times = {"ready": self._at(driver.starts), "when": self._at(leave)}
            return say("Be ready {ready}, and leave {when} if none is booked.", **times)
        if leave and (
            self._setting.is_newer or offer.depart_by or offer.language or driver.leave_door
        ):
            return say("Leave {when}.", when=self._at(leave))
        return ""

    def _tasks(self, call: PlannedCall) -> str:
        say = self._say
        tasks = [
            (say("drop off {rider}", rider=self._party(party)), party) for party in call.alight
        ]
        tasks += [(say("pick up {rider}", rider=self._party(party)), party) for party in call.board]
        return ", ".join(
            say("{task} if agreed", task=task) if who.proposed else task for task, who in tasks
        )

    def _party(self, party: Party) -> str:
        if party.seats == 1:
            return party.request
        return self._say("{rider} ({seats} seats)", rider=party.request, seats=party.seats)

    def _at(self, time: int) -> str:
        day, clock = self._moment(time)
        return (
            self._say("on {day} at {time}", day=day, time=clock)
            if day
            else self._say("at {time}", time=clock)
        )

    def _by(self, time: int) -> str:
        day, clock = self._moment(time)
        return (
            self._say("on {day} by {time}", day=day, time=clock)
            if day
            else self._say("by {time}", time=clock)
        )

    def _moment(self, time: int) -> tuple[str | None, str]:
        moment = datetime.fromtimestamp(time, self._setting.zone)
        before, self._date = self._date, moment.date()
        return None if before == self._date else self._language.day(moment), self._language.time(
            moment
        )
