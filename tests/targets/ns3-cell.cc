// Saturated 802.11a uplinks in a cell with given gains, so with capture and EIFS. Every node senses every other.
// Standard input: nodes, seconds, each node's rate in Mb/s, then the matrix of gains in dB. Node 0 is the AP.
// Standard output: each client's goodput in Mb/s, one a line.
#include "ns3/constant-position-mobility-model.h"
#include "ns3/core-module.h"
#include "ns3/network-module.h"
#include "ns3/propagation-delay-model.h"
#include "ns3/propagation-loss-model.h"
#include "ns3/wifi-mac-helper.h"
#include "ns3/wifi-mac.h"
#include "ns3/wifi-mpdu.h"
#include "ns3/wifi-net-device.h"
#include "ns3/yans-wifi-helper.h"
#include <iostream>
#include <map>
using namespace ns3;

static const uint32_t payloadBytes = 1500;
static NetDeviceContainer devices;
static std::map<Address, uint64_t> delivered;

static void Offer(uint32_t i) { devices.Get(i)->Send(Create<Packet>(payloadBytes), devices.Get(0)->GetAddress(), 0x88b5); }
static void Acked(uint32_t i, Ptr<const WifiMpdu>) { Simulator::ScheduleNow(&Offer, i); }
static void Dropped(uint32_t i, WifiMacDropReason, Ptr<const WifiMpdu>) { Simulator::ScheduleNow(&Offer, i); }
static bool Deliver(Ptr<NetDevice>, Ptr<const Packet>, uint16_t, const Address& from) {
    delivered[from]++;
    return true;
}

int main() {
    uint32_t count;
    double seconds;
    std::cin >> count >> seconds;
    std::vector<std::string> rates(count);
    for (auto& rate : rates) std::cin >> rate;
    NodeContainer nodes(count);
    for (uint32_t i = 0; i < count; i++) nodes.Get(i)->AggregateObject(CreateObject<ConstantPositionMobilityModel>());
    auto loss = CreateObject<MatrixPropagationLossModel>();
    for (uint32_t i = 0; i < count * count; i++) {
        double gainDb;
        std::cin >> gainDb;
        loss->SetLoss(nodes.Get(i / count)->GetObject<MobilityModel>(), nodes.Get(i % count)->GetObject<MobilityModel>(), -gainDb, false);
    }
    auto channel = CreateObject<YansWifiChannel>();
    channel->SetPropagationLossModel(loss);
    channel->SetPropagationDelayModel(CreateObject<ConstantSpeedPropagationDelayModel>());

    Config::SetDefault("ns3::WifiMacQueue::MaxDelay", TimeValue(Seconds(1e6)));
    YansWifiPhyHelper phy;
    phy.SetChannel(channel);
    phy.SetErrorRateModel("ns3::NistErrorRateModel");
    phy.SetPreambleDetectionModel("ns3::ThresholdPreambleDetectionModel", "MinimumRssi", DoubleValue(-200), "Threshold", DoubleValue(1.7));
    phy.Set("TxPowerStart", DoubleValue(15));
    phy.Set("TxPowerEnd", DoubleValue(15));
    phy.Set("RxNoiseFigure", DoubleValue(5.97)); // -95 dBm in 20 MHz
    for (auto threshold : {"RxSensitivity", "CcaEdThreshold", "CcaSensitivity"}) phy.Set(threshold, DoubleValue(-160));
    WifiMacHelper mac;
    mac.SetType("ns3::AdhocWifiMac", "QosSupported", BooleanValue(false));
    for (uint32_t i = 0; i < count; i++) {
        WifiHelper wifi;
        wifi.SetStandard(WIFI_STANDARD_80211a);
        wifi.SetRemoteStationManager("ns3::ConstantRateWifiManager", "DataMode", StringValue("OfdmRate" + rates[i] + "Mbps"));
        devices.Add(wifi.Install(phy, mac, nodes.Get(i)));
    }
    devices.Get(0)->SetReceiveCallback(MakeCallback(&Deliver));
    for (uint32_t i = 1; i < count; i++) {
        auto station = DynamicCast<WifiNetDevice>(devices.Get(i))->GetMac();
        NS_ABORT_IF(!station->TraceConnectWithoutContext("AckedMpdu", MakeBoundCallback(&Acked, i)));
        NS_ABORT_IF(!station->TraceConnectWithoutContext("DroppedMpdu", MakeBoundCallback(&Dropped, i)));
        for (int k = 0; k < 3; k++) Simulator::Schedule(MilliSeconds(1), &Offer, i);
    }
    Simulator::Stop(Seconds(1));
    Simulator::Run();
    delivered.clear();
    Simulator::Stop(Seconds(seconds));
    Simulator::Run();
    for (uint32_t i = 1; i < count; i++) {
        std::cout << delivered[devices.Get(i)->GetAddress()] * payloadBytes * 8 / seconds / 1e6 << "\n";
    }
    devices = NetDeviceContainer();
    Simulator::Destroy();
}
