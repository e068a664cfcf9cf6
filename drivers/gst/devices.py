"""Device types. The numbers are from a transmitter's firmware; captures bear out 3, 11, 27, 30, 31, 40 and 76."""

from collections.abc import Mapping
from typing import Any

from gateway.wire.codes import component_type_for

SMOKE_DETECTOR = 3

_BY_TENS = """
    未定义 光栅测温 点型感温 感烟探测器 报警接口 复合火焰 光束感烟 紫外火焰 线型感温 吸气感烟
    复合探测 手动按钮 消防广播 讯响器 消防电话 消火栓 消火栓泵 喷淋泵 稳压泵 排烟机
    送风机 新风机 防火阀 排烟阀 送风阀 电磁阀 卷帘门中 卷帘门下 防火门 压力开关
    水流指示器 电梯 空调机组 柴油发电 照明配电 动力配电 水幕电磁 气体启动 气体停动 从机
    火灾显示盘 闸阀 干粉灭火 泡沫泵 消防电源 紧急照明 疏导指示 喷洒指示 防盗模块 信号蝶阀
    防排烟阀 水幕泵 层号灯 设备停动 泵故障 急启按钮 急停按钮 雨淋泵 上位机 回路
    空压机 联动电源 电话插孔 部分设备 雨淋阀 感温棒 故障输出 手动允许 自动允许 可燃气体
    备用指示 门灯 备用工作 设备故障 紧急求助 时钟电源 声光警报 报警传输 环路开关 -
    延时输出 消火栓 缆式感温 吸气感烟 吸气火警 吸气预警 探测器脏 多线制盘 模拟感温 漏电报警
    总线 - - - - - - 交流电源 备用电源
"""
NAMES = {number: name for number, name in enumerate(_BY_TENS.split()) if name != "-"}


def described(code: bytes, device_type: int, own_names: Mapping[int, str]) -> dict[str, Any]:
    """An event's fields for the device with this user code (二次码)."""
    name = own_names.get(device_type) or NAMES.get(device_type, f"部件(类型{device_type})")
    return {"code": code.hex(), "device": name, "component_type": component_type_for(name)}
